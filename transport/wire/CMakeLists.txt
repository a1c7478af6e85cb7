add_library(wire STATIC
    crc32.cpp
    framing.cpp)
target_compile_options(wire PRIVATE -fno-exceptions)
