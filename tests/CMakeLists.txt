find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC GTest::gmock rapidcheck)

add_subdirectory(emulator)

# One program for each folder, linked against no more than that folder's tests need.
function(add_unit_tests name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
    add_executable(${name}_tests ${arg_SOURCES})
    set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    target_compile_options(${name}_tests PRIVATE -O0)
    target_link_libraries(${name}_tests PRIVATE test_main ${arg_LIBRARIES})
    add_test(NAME ${name} COMMAND ${name}_tests)
endfunction()

add_unit_tests(scpi
    SOURCES scpi/lexer_test.cpp scpi/session_test.cpp scpi/syntax_test.cpp
    LIBRARIES scpi)
add_unit_tests(access
    SOURCES server/guess_queue_test.cpp
    LIBRARIES access)
add_unit_tests(transport
    SOURCES transport/framing_test.cpp transport/released_test.cpp transport/stream_test.cpp
    LIBRARIES server)
add_unit_tests(frames
    SOURCES transport/frames_test.cpp
    LIBRARIES frames)
add_unit_tests(firmware
    SOURCES firmware/core_test.cpp firmware/emulator_test.cpp firmware/image_test.cpp
    LIBRARIES emulator server)
add_unit_tests(netlist
    SOURCES firmware/netlist_test.cpp
    LIBRARIES netlist)
add_unit_tests(drawings
    SOURCES instrument/drawings_test.cpp
    LIBRARIES netlist)
target_compile_definitions(drawings_tests PRIVATE ECGTESTER_DRAWINGS="${CMAKE_CURRENT_SOURCE_DIR}/drawings")
add_unit_tests(spice
    SOURCES firmware/noise_sweep_test.cpp firmware/confinement_test.cpp
    LIBRARIES simulator base)
add_unit_tests(analysis
    SOURCES instrument/analysis_test.cpp
    LIBRARIES model)
add_unit_tests(run_writer
    SOURCES instrument/run_writer_test.cpp
    LIBRARIES acquisition)
add_unit_tests(instrument
    SOURCES instrument/influence_test.cpp instrument/leads_test.cpp instrument/renderer_test.cpp instrument/response_test.cpp
    LIBRARIES scoring server)

if(ECGTESTER_FUZZ)
    add_subdirectory(fuzz)
endif()
