add_subdirectory(core)
add_subdirectory(simulator)

if(ECGTESTER_FIRMWARE)
    include(ExternalProject)
    ExternalProject_Add(firmware_due
        SOURCE_DIR ${CMAKE_CURRENT_SOURCE_DIR}/due
        BINARY_DIR ${CMAKE_CURRENT_BINARY_DIR}/due
        CMAKE_ARGS --toolchain ${CMAKE_CURRENT_SOURCE_DIR}/due/toolchain.cmake --log-level=WARNING
        CMAKE_CACHE_ARGS
            -DECGTESTER_VERSION:STRING=${PROJECT_VERSION}
            -DECGTESTER_WARNINGS:STRING=${warnings}
            -DIMAGE_DIRECTORY:PATH=${CMAKE_CURRENT_BINARY_DIR}
        BUILD_ALWAYS ON
        INSTALL_COMMAND "")
endif()
