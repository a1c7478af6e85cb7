add_library(frames STATIC
    channel_count_reader.cpp
    channel_decoders.cpp
    counter.cpp
    decoder.cpp
    encoder.cpp
    format.cpp
    format_file.cpp
    frame_reader.cpp
    line_reader.cpp
    pace.cpp
    spikes.cpp)
target_link_libraries(frames PUBLIC base PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(frames PRIVATE "${cold_code}")
