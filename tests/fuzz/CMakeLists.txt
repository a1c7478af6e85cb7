# One program holds every target, and FUZZ_TARGET chooses. It has its own copy of the parsers, because the fuzzer's
# counters would slow the other tests down.
add_executable(fuzzer files.cpp network.cpp targets.cpp wire.cpp)
target_compile_options(fuzzer PRIVATE -fsanitize=fuzzer)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)

foreach(library instrument base protocols firmware_core scpi transport wire)
    get_target_property(sources ${library} SOURCES)
    get_target_property(folder ${library} SOURCE_DIR)
    if(library STREQUAL instrument)
        list(FILTER sources INCLUDE REGEX "^formats/|^stimulus/change\\.")
        list(FILTER sources EXCLUDE REGEX "/(audio|reader|unpacker)\\.")
        list(APPEND sources formats/unpack/matlab_check.cpp formats/unpack/workbook.cpp)
    elseif(library STREQUAL base)
        list(FILTER sources INCLUDE REGEX "^(file|text)")
    endif()
    list(TRANSFORM sources PREPEND ${folder}/)
    add_library(fuzzed_${library} STATIC ${sources})
    target_compile_options(fuzzed_${library} PRIVATE
        -fsanitize=fuzzer-no-link -fsanitize-coverage-ignorelist=${CMAKE_CURRENT_SOURCE_DIR}/uncounted.txt)
    target_compile_definitions(fuzzed_${library} PRIVATE $<TARGET_PROPERTY:${library},COMPILE_DEFINITIONS>)
    target_link_libraries(fuzzer PRIVATE fuzzed_${library})
endforeach()
target_link_libraries(fuzzer PRIVATE spdlog::spdlog PkgConfig::pugixml PkgConfig::sndfile PkgConfig::zlib)
