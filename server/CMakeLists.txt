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

add_library(server STATIC
    commands/acquire.cpp
    commands/analog_boards.cpp
    commands/analyse.cpp
    commands/answer.cpp
    commands/background.cpp
    commands/board.cpp
    commands/calibrate.cpp
    commands/clock.cpp
    commands/command_set.cpp
    commands/common.cpp
    commands/errors.cpp
    commands/fetch.cpp
    commands/file_parameter.cpp
    commands/impedance.cpp
    commands/input.cpp
    commands/job_files.cpp
    commands/jobs.cpp
    commands/log.cpp
    commands/measure.cpp
    commands/measurement_job.cpp
    commands/memory.cpp
    commands/recording.cpp
    commands/reference.cpp
    commands/replies.cpp
    commands/selection.cpp
    commands/sequence.cpp
    commands/settings_table.cpp
    commands/simulate.cpp
    commands/source.cpp
    commands/suite.cpp
    commands/suite_loop.cpp
    commands/suite_plan.cpp
    commands/suite_reports.cpp
    commands/suite_results.cpp
    daemon.cpp
    lan/allow_list.cpp
    lan/connection.cpp
    lan/datagram_port.cpp
    lan/listener.cpp
    lan/vxi11/registration.cpp
    network.cpp
    options.cpp
    services.cpp
    simulation/device_files.cpp
    simulation/simulation.cpp
    web/guard.cpp
    web/http.cpp
    web/site.cpp
    web/websocket.cpp)
target_compile_definitions(server PUBLIC ECGTESTER_VERSION="${PROJECT_VERSION}" PRIVATE ECGTESTER_DYGRAPHS="${ECGTESTER_DYGRAPHS}")
target_link_libraries(server
    PUBLIC instrument protocols scpi simulator Boost::headers spdlog::spdlog Threads::Threads
    PRIVATE Boost::program_options PkgConfig::libtirpc)
split_off_cold_code(server "^(commands/replies|daemon|lan/|network)")

add_executable(ecgtesterd main.cpp)
target_link_libraries(ecgtesterd PRIVATE server)
add_dependencies(ecgtesterd ecgtester-unpack)

add_executable(ecgtester-sim simulation/device_link.cpp simulation/main.cpp)
target_link_libraries(ecgtester-sim PRIVATE frames server Boost::program_options)
target_compile_options(ecgtester-sim PRIVATE "${cold_code}")
