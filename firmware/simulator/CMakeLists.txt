add_library(simulator STATIC
    board_model.cpp
    chips.cpp
    circuit.cpp
    device_model.cpp
    equations.cpp
    simulated_board.cpp
    solver.cpp)
target_link_libraries(simulator PUBLIC firmware_core PRIVATE Eigen3::Eigen)
