add_library(server STATIC
    commands/acquire.cpp
    commands/analyse.cpp
    commands/answer.cpp
    commands/board.cpp
    commands/command_set.cpp
    commands/common.cpp
    commands/fetch.cpp
    commands/file_parameter.cpp
    commands/impedance.cpp
    commands/log.cpp
    commands/measure.cpp
    commands/memory.cpp
    commands/reference.cpp
    commands/replies.cpp
    commands/selection.cpp
    commands/sequence.cpp
    commands/settings_table.cpp
    commands/simulate.cpp
    commands/source.cpp
    commands/suite.cpp
    errors.cpp
    lan/listener.cpp
    lan/raw_socket.cpp
    options.cpp
    services.cpp
    simulation.cpp)
target_compile_definitions(server PUBLIC ECGTESTER_VERSION="${PROJECT_VERSION}")
target_link_libraries(server
    PUBLIC instrument scpi simulator Boost::system spdlog::spdlog Threads::Threads
    PRIVATE Boost::program_options)

add_executable(ecgtesterd main.cpp)
target_link_libraries(ecgtesterd PRIVATE server)

add_executable(ecgtester-sim sim_main.cpp)
target_link_libraries(ecgtester-sim PRIVATE server Boost::program_options)
