add_subdirectory(netlist)

add_library(simulator STATIC
    board_model.cpp
    built_in_circuit.cpp
    chips.cpp
    converters.cpp
    device_file.cpp
    device_model.cpp
    equations.cpp
    simulated_board.cpp
    solver.cpp)
target_link_libraries(simulator PUBLIC firmware_core netlist PRIVATE base Eigen3::Eigen nlohmann_json::nlohmann_json)
