add_executable(ecgtester
    completion.cpp
    export.cpp
    files.cpp
    flash.cpp
    help.cpp
    instrument.cpp
    invocation.cpp
    main.cpp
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
# transport is for flash alone, which finds the Due as the daemon does.
target_link_libraries(ecgtester PRIVATE base scoring scpi transport PkgConfig::libedit Boost::program_options Boost::system nlohmann_json::nlohmann_json Threads::Threads)
target_compile_options(ecgtester PRIVATE "${cold_code}")
