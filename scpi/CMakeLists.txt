add_library(scpi STATIC
    access.cpp
    completion.cpp
    device.cpp
    error.cpp
    exchange.cpp
    format.cpp
    help.cpp
    lexer.cpp
    lock.cpp
    parameters.cpp
    parser.cpp
    self_description.cpp
    session.cpp
    standard_commands.cpp
    status.cpp
    suggestions.cpp
    tree.cpp)
target_link_libraries(scpi PUBLIC fmt::fmt)
