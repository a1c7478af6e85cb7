add_executable(ecgtester
    export.cpp
    files.cpp
    instrument.cpp
    main.cpp
    progress_bar.cpp
    run.cpp
    send.cpp)
target_compile_definitions(ecgtester PRIVATE ECGTESTER_VERSION="${PROJECT_VERSION}")
target_link_libraries(ecgtester PRIVATE scpi Boost::program_options Boost::system Threads::Threads)
