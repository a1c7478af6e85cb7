add_executable(ecgtester
    export.cpp
    files.cpp
    flash.cpp
    instrument.cpp
    main.cpp
    progress_bar.cpp
    run.cpp
    send.cpp
    suite.cpp
    upload.cpp)
target_compile_definitions(ecgtester PRIVATE ECGTESTER_VERSION="${PROJECT_VERSION}")
# transport is for flash alone, which finds the Due as the daemon does.
target_link_libraries(ecgtester PRIVATE scpi transport Boost::program_options Boost::system nlohmann_json::nlohmann_json Threads::Threads)
