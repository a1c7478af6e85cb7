add_subdirectory(spice)

add_library(simulator STATIC
    board_model.cpp
    built_in_circuit.cpp
    chips.cpp
    converters.cpp
    device_file.cpp
    device_model.cpp
    digital_output.cpp
    equations.cpp
    resistor_network.cpp
    route.cpp
    simulated_board.cpp
    solver.cpp
    spice/amplifiers.cpp
    spice/clocks.cpp
    spice/deck.cpp
    spice/findings.cpp
    spice/ideal_sources.cpp
    spice/instability.cpp
    spice/netlist_analyser.cpp
    spice/ngspice.cpp
    spice/noise_sweep.cpp
    spice/overload.cpp
    spice/pace.cpp
    spice/probed_circuit.cpp
    spice/protocol.cpp
    spice/remarks.cpp
    spice/shaped_noise.cpp
    spice/routing.cpp
    spice/spice_circuit.cpp
    spice/stability.cpp
    spice/survey.cpp)
target_link_libraries(simulator PUBLIC firmware_core netlist PRIVATE base Eigen3::Eigen nlohmann_json::nlohmann_json Threads::Threads)
add_dependencies(simulator ecgtester-spice)
