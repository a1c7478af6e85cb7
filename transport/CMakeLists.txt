add_subdirectory(wire)

add_library(transport STATIC
    discovery.cpp
    link.cpp
    pty.cpp
    shared_clock.cpp
    stream.cpp
    tty.cpp)
target_link_libraries(transport PUBLIC wire fmt::fmt)
