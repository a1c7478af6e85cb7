add_library(scpi STATIC
    device.cpp
    error.cpp
    format.cpp
    lexer.cpp
    parameters.cpp
    parser.cpp
    session.cpp
    standard_commands.cpp
    status.cpp
    tree.cpp)
target_link_libraries(scpi PUBLIC fmt::fmt)
