add_executable(ecgtester
    instrument.cpp
    interrupt.cpp
    invocation.cpp
    main.cpp
    offline/design_flags.cpp
    offline/compare.cpp
    offline/error_report.cpp
    offline/firmware_program.cpp
    offline/flash.cpp
    offline/grade.cpp
    offline/grade_bench.cpp
    offline/grade_shared.cpp
    offline/grade_units.cpp
    offline/print_netlist.cpp
    offline/repeatability.cpp
    offline/score.cpp
    offline/score_firmware.cpp
    offline/score_reference.cpp
    offline/stimulus.cpp
    offline/user_program.cpp
    offline/verify.cpp
    output.cpp
    password.cpp
    progress_bar.cpp
    remote/bridge.cpp
    remote/bridge_watch.cpp
    remote/calibrate.cpp
    remote/configuration.cpp
    remote/design_files.cpp
    remote/export.cpp
    remote/files.cpp
    remote/follow_run.cpp
    remote/reports.cpp
    remote/run.cpp
    remote/runs.cpp
    remote/send.cpp
    remote/shell.cpp
    remote/suite.cpp
    remote/upload.cpp)
target_compile_definitions(ecgtester PRIVATE ECGTESTER_VERSION="${PROJECT_VERSION}")
# transport is for the serial ports of flash and bridge.
target_link_libraries(ecgtester PRIVATE base frames netlist password_hash scoring scpi transport PkgConfig::libedit Boost::program_options nlohmann_json::nlohmann_json Threads::Threads)
target_compile_options(ecgtester PRIVATE "${cold_code}")
