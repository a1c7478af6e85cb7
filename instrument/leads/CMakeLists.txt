add_library(leads STATIC
    lead.cpp
    paths.cpp
    wiring.cpp
    wiring_file.cpp)
target_link_libraries(leads PUBLIC base PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(leads PRIVATE "${cold_code}")
