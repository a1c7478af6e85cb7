pkg_check_modules(unicorn REQUIRED IMPORTED_TARGET unicorn)

add_library(emulator STATIC
    chip.cpp
    converters.cpp
    cpu.cpp
    due.cpp
    nvic.cpp
    pins.cpp
    serial.cpp
    system.cpp
    timer.cpp
    twi.cpp
    usb_controller.cpp
    usb_host.cpp)
target_compile_definitions(emulator PUBLIC FIRMWARE_IMAGE="${PROJECT_BINARY_DIR}/firmware/ecgtester-due.bin")
target_link_libraries(emulator PUBLIC simulator fmt::fmt PRIVATE PkgConfig::unicorn)
add_dependencies(emulator firmware_due)

add_executable(emulated-due main.cpp)
set_target_properties(emulated-due PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(emulated-due PRIVATE emulator server)
target_compile_definitions(emulated-due PRIVATE DEVICES="${PROJECT_SOURCE_DIR}/etc/devices")
