add_library(firmware_core STATIC
    analog_board.cpp
    controller.cpp
    playback.cpp
    queue.cpp)
target_compile_options(firmware_core PRIVATE -fno-exceptions)
target_compile_definitions(firmware_core PRIVATE
    FIRMWARE_VERSION=${PROJECT_VERSION_MAJOR},${PROJECT_VERSION_MINOR},${PROJECT_VERSION_PATCH})
target_link_libraries(firmware_core PUBLIC wire)
