add_executable(ecgtester
    bridge.cpp
    bridge_watch.cpp
    calibrate.cpp
    configuration.cpp
    design_files.cpp
    export.cpp
    files.cpp
    flash.cpp
    follow_run.cpp
    grade.cpp
    grade_bench.cpp
    grade_units.cpp
    instrument.cpp
    interrupt.cpp
    invocation.cpp
    main.cpp
    output.cpp
    progress_bar.cpp
    reports.cpp
    run.cpp
    runs.cpp
    score.cpp
    score_reference.cpp
    send.cpp
    shell.cpp
    suite.cpp
    upload.cpp)
target_compile_definitions(ecgtester PRIVATE ECGTESTER_VERSION="${PROJECT_VERSION}")
# transport is for the serial ports of flash and bridge, and instrument for the pages of a yield.
target_link_libraries(ecgtester PRIVATE base frames instrument netlist scoring scpi transport PkgConfig::libedit Boost::program_options nlohmann_json::nlohmann_json Threads::Threads)
target_compile_options(ecgtester PRIVATE "${cold_code}")
