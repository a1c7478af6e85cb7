# The protocols do no I/O, so they can be fuzzed without the rest.
add_library(protocols STATIC
    lan/console.cpp
    lan/hislip/link.cpp
    lan/hislip/server.cpp
    lan/line_editor.cpp
    lan/pager.cpp
    lan/raw_socket.cpp
    lan/telnet.cpp
    lan/vxi11/channel.cpp
    lan/vxi11/links.cpp
    lan/vxi11/port_map.cpp
    lan/vxi11/rpc.cpp)
target_link_libraries(protocols PUBLIC scpi PRIVATE spdlog::spdlog)

add_library(access STATIC access/guess_queue.cpp access/password_checker.cpp)
target_link_libraries(access PUBLIC password_hash PRIVATE spdlog::spdlog Threads::Threads)

add_library(commands STATIC
    commands/analog_boards.cpp
    commands/answer.cpp
    commands/background.cpp
    commands/command_set.cpp
    commands/errors.cpp
    commands/file_parameter.cpp
    commands/jobs/job_files.cpp
    commands/jobs/jobs.cpp
    commands/jobs/measurement_job.cpp
    commands/reference.cpp
    commands/selection.cpp
    commands/settings_table.cpp
    commands/subsystems/access.cpp
    commands/subsystems/acquire.cpp
    commands/subsystems/analyse.cpp
    commands/subsystems/audit.cpp
    commands/subsystems/board.cpp
    commands/subsystems/calibrate.cpp
    commands/subsystems/clock.cpp
    commands/subsystems/common.cpp
    commands/subsystems/fetch.cpp
    commands/subsystems/impedance.cpp
    commands/subsystems/input.cpp
    commands/subsystems/inspect.cpp
    commands/subsystems/log.cpp
    commands/subsystems/measure.cpp
    commands/subsystems/memory.cpp
    commands/subsystems/recording.cpp
    commands/subsystems/route.cpp
    commands/subsystems/sequence.cpp
    commands/subsystems/simulate.cpp
    commands/subsystems/source.cpp
    commands/suites/suite.cpp
    commands/suites/suite_loop.cpp
    commands/suites/suite_plan.cpp
    commands/suites/suite_programme.cpp
    commands/suites/suite_prompt.cpp
    commands/suites/suite_reports.cpp
    commands/suites/suite_results.cpp
    commands/suites/suite_traceability.cpp
    housekeeper.cpp
    services.cpp
    simulation/device_files.cpp
    simulation/simulation.cpp)
target_compile_definitions(commands PUBLIC ECGTESTER_VERSION="${PROJECT_VERSION}")
target_link_libraries(commands PUBLIC access network scoring scpi simulator)
target_compile_options(commands PRIVATE "${cold_code}")

# What every byte of a client passes through.
add_library(network STATIC
    commands/replies.cpp
    lan/allow_list.cpp
    lan/connection.cpp
    lan/datagram_port.cpp
    lan/listener.cpp
    lan/vxi11/registration.cpp)
target_link_libraries(network
    PUBLIC base protocols Boost::headers spdlog::spdlog Threads::Threads
    PRIVATE PkgConfig::libtirpc)

add_library(server STATIC
    daemon.cpp
    network.cpp
    options.cpp
    web/guard.cpp
    web/health.cpp
    web/http.cpp
    web/site.cpp
    web/websocket.cpp)
target_compile_definitions(server PRIVATE ECGTESTER_DYGRAPHS="${ECGTESTER_DYGRAPHS}")
target_link_libraries(server PUBLIC commands PRIVATE Boost::program_options)
target_compile_options(server PRIVATE "${cold_code}")

add_executable(ecgtesterd main.cpp)
target_link_libraries(ecgtesterd PRIVATE server)
add_dependencies(ecgtesterd ecgtester-unpack)

add_executable(ecgtester-sim simulation/device_link.cpp simulation/main.cpp)
target_link_libraries(ecgtester-sim PRIVATE frames server Boost::program_options)
target_compile_options(ecgtester-sim PRIVATE "${cold_code}")
