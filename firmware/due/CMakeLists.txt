# A project of its own, since it has another compiler. The main build runs it.
cmake_minimum_required(VERSION 3.25)
project(ecgtester_due VERSION ${ECGTESTER_VERSION} LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)

include_directories(${root})
add_compile_options(${ECGTESTER_WARNINGS} -Os -g -flto -fno-exceptions -fno-rtti -fno-threadsafe-statics
                    -ffunction-sections -fdata-sections)
# Spelt out for clang-tidy, which does not know where this compiler keeps its headers.
set(CMAKE_CXX_STANDARD_INCLUDE_DIRECTORIES ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})

add_subdirectory(${root}/transport/wire wire)
add_subdirectory(${root}/firmware/core core)

add_executable(ecgtester-due
    board.cpp
    clocks.cpp
    converters.cpp
    flash.cpp
    i2c.cpp
    main.cpp
    runtime.cpp
    startup.cpp
    uart.cpp
    usb_control.cpp
    usb_descriptors.cpp
    usb_serial.cpp)
# What the tick runs is built for speed, and the rest for size.
set_source_files_properties(board.cpp converters.cpp PROPERTIES COMPILE_OPTIONS -O2)
set_source_files_properties(${root}/firmware/core/analog_board.cpp ${root}/firmware/core/playback.cpp
                            ${root}/firmware/core/queue.cpp TARGET_DIRECTORY firmware_core PROPERTIES COMPILE_OPTIONS -O2)
# The compiler calls memcpy() and memset() on its own, after link-time optimisation would have dropped them.
set_source_files_properties(runtime.cpp PROPERTIES COMPILE_OPTIONS "-fno-lto;-ffreestanding")
set_target_properties(ecgtester-due PROPERTIES
    SUFFIX .elf
    RUNTIME_OUTPUT_DIRECTORY ${IMAGE_DIRECTORY}
    LINK_DEPENDS ${PROJECT_SOURCE_DIR}/sam3x8e.ld)
# Without the C library, a heap or a floating-point routine cannot slip in: the link would fail.
target_link_options(ecgtester-due PRIVATE -Os -flto -nostdlib -T${PROJECT_SOURCE_DIR}/sam3x8e.ld
                    LINKER:--gc-sections,--no-warn-rwx-segments)
target_link_libraries(ecgtester-due PRIVATE firmware_core)
add_custom_command(TARGET ecgtester-due POST_BUILD
    COMMAND ${CMAKE_OBJCOPY} -O binary $<TARGET_FILE:ecgtester-due> ${IMAGE_DIRECTORY}/ecgtester-due.bin)
