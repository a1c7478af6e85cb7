add_executable(bench-sockets sockets.cpp)
target_link_libraries(bench-sockets PRIVATE fmt::fmt Threads::Threads)

add_executable(bench-dispatch dispatch.cpp)
target_link_libraries(bench-dispatch PRIVATE server)

set_target_properties(bench-dispatch bench-sockets PROPERTIES
    EXCLUDE_FROM_ALL ON RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
