set(spice_folder ${PROJECT_SOURCE_DIR}/etc/spice)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${spice_folder}/generic.lib ${spice_folder}/stand-ins.json)
file(READ ${spice_folder}/generic.lib generic_parts)
file(READ ${spice_folder}/stand-ins.json shipped_catalogue)
configure_file(parts/shipped_texts.cpp.in shipped_texts.cpp @ONLY)
add_library(generic_parts STATIC ${CMAKE_CURRENT_BINARY_DIR}/shipped_texts.cpp)

add_library(netlist STATIC
    bench/breaks.cpp
    bench/doubts.cpp
    bench/flow.cpp
    bench/inference.cpp
    bench/lead_terminals.cpp
    bench/open_drives.cpp
    bench/relevance.cpp
    bench/sources.cpp
    bench/supplies.cpp
    bench/terminals.cpp
    bench/wiring.cpp
    block.cpp
    deck.cpp
    design.cpp
    design_keys.cpp
    element.cpp
    flat.cpp
    libraries.cpp
    parameters.cpp
    parts/amplifiers.cpp
    parts/board_parts.cpp
    parts/board_values.cpp
    parts/catalogue.cpp
    parts/models.cpp
    parts/pin_roles.cpp
    parts/pinout.cpp
    parts/stand_ins.cpp
    parts/transcript.cpp
    spelling.cpp
    syntax.cpp
    terminals.cpp
    tolerances.cpp
    top_level.cpp
    writer.cpp)
target_link_libraries(netlist PUBLIC base drawings leads leads PRIVATE generic_parts nlohmann_json::nlohmann_json)
target_compile_options(netlist PRIVATE "${cold_code}")
