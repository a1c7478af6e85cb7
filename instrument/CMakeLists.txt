add_library(instrument STATIC
    acquisition/player.cpp
    acquisition/playing.cpp
    acquisition/run_writer.cpp
    acquisition/tester.cpp
    acquisition/worker.cpp
    calibration.cpp
    formats/audio.cpp
    formats/ect.cpp
    formats/text.cpp
    log/export.cpp
    log/record.cpp
    log/recorder.cpp
    log/run_log.cpp
    log/trace.cpp
    log/wav.cpp
    stimulus/change.cpp
    stimulus/change_json.cpp
    stimulus/conflicts.cpp
    stimulus/heart.cpp
    stimulus/loop.cpp
    stimulus/renderer.cpp
    stimulus/segment.cpp
    stimulus/shapes.cpp
    storage/data_folder.cpp
    storage/file.cpp
    storage/saved_states.cpp
    storage/sha256.cpp
    storage/user_files.cpp
    storage/waveform_library.cpp)
target_link_libraries(instrument
    PUBLIC transport fmt::fmt
    PRIVATE Boost::system nlohmann_json::nlohmann_json spdlog::spdlog Threads::Threads
            PkgConfig::nettle PkgConfig::sndfile PkgConfig::soxr)
