add_subdirectory(wire)

add_library(transport STATIC
    link.cpp
    stream.cpp)
target_link_libraries(transport PUBLIC wire PRIVATE fmt::fmt)
