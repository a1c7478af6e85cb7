add_subdirectory(base)

add_library(instrument STATIC
    acquisition/capture.cpp
    acquisition/external_input.cpp
    acquisition/player.cpp
    acquisition/playing.cpp
    acquisition/run_writer.cpp
    acquisition/tester.cpp
    analysis/admittance.cpp
    analysis/alignment.cpp
    analysis/beats.cpp
    analysis/clipping.cpp
    analysis/comparison.cpp
    analysis/contact.cpp
    analysis/curve.cpp
    analysis/device_response.cpp
    analysis/events.cpp
    analysis/fidelity.cpp
    analysis/fourier.cpp
    analysis/hold.cpp
    analysis/least_squares.cpp
    analysis/linear_model.cpp
    analysis/logged_input.cpp
    analysis/marker_finder.cpp
    analysis/mean_period.cpp
    analysis/noise.cpp
    analysis/own_clock.cpp
    analysis/pacer_spikes.cpp
    analysis/qrs_choice.cpp
    analysis/qrs_features.cpp
    analysis/qrs_t_waves.cpp
    analysis/recovery.cpp
    analysis/response.cpp
    analysis/signals.cpp
    analysis/sinc_kernel.cpp
    analysis/statistics.cpp
    analysis/swept_response.cpp
    analysis/tones.cpp
    board/boards.cpp
    board/calibration.cpp
    formats/audio.cpp
    formats/channels.cpp
    formats/columns/columns.cpp
    formats/columns/corners.cpp
    formats/columns/names.cpp
    formats/columns/survey.cpp
    formats/columns/timing.cpp
    formats/ect.cpp
    formats/edf.cpp
    formats/foreign.cpp
    formats/layouts/apple_watch.cpp
    formats/layouts/biopac.cpp
    formats/layouts/grid.cpp
    formats/layouts/labchart.cpp
    formats/layouts/labview.cpp
    formats/layouts/layouts.cpp
    formats/layouts/list_in_a_cell.cpp
    formats/layouts/openbci.cpp
    formats/layouts/pwl.cpp
    formats/layouts/rdsamp.cpp
    formats/layouts/shimmer.cpp
    formats/layouts/tektronix.cpp
    formats/numpy.cpp
    formats/reader.cpp
    formats/recording.cpp
    formats/sheets.cpp
    formats/table/cells.cpp
    formats/table/heading.cpp
    formats/table/layout.cpp
    formats/table/table.cpp
    formats/units.cpp
    formats/unpack/parts.cpp
    formats/unpack/unpacker.cpp
    formats/variables.cpp
    formats/wfdb/flac.cpp
    formats/wfdb/header.cpp
    formats/wfdb/packing.cpp
    formats/wfdb/record.cpp
    log/input_file.cpp
    log/numbered_folders.cpp
    log/record.cpp
    log/record_file.cpp
    log/recorder.cpp
    log/run_log.cpp
    log/trace.cpp
    log/wav.cpp
    measure/bench.cpp
    measure/input_ranger.cpp
    measure/inputs.cpp
    measure/loss.cpp
    measure/mains.cpp
    measure/marked_runs.cpp
    measure/noise.cpp
    measure/pacer.cpp
    measure/procedures.cpp
    measure/pulses.cpp
    measure/quick.cpp
    measure/quick_loop.cpp
    measure/response.cpp
    measure/settling.cpp
    measure/subject.cpp
    measure/transfer.cpp
    reports/digits.cpp
    reports/edf_export.cpp
    reports/export.cpp
    reports/histogram.cpp
    reports/history.cpp
    reports/history_csv.cpp
    reports/history_html.cpp
    reports/html.cpp
    reports/influence.cpp
    reports/json.cpp
    reports/junit.cpp
    reports/page.cpp
    reports/report.cpp
    reports/report_log.cpp
    reports/run_report.cpp
    reports/svg.cpp
    reports/yield.cpp
    reports/yield_html.cpp
    stimulus/artefacts.cpp
    stimulus/beat.cpp
    stimulus/change.cpp
    stimulus/change_json.cpp
    stimulus/conflicts.cpp
    stimulus/heart.cpp
    stimulus/loop.cpp
    stimulus/markers.cpp
    stimulus/probes.cpp
    stimulus/renderer.cpp
    stimulus/rhythm.cpp
    stimulus/segment.cpp
    stimulus/shapes.cpp
    storage/data_folder.cpp
    storage/saved_states.cpp
    storage/test_loader.cpp
    storage/user_files.cpp
    storage/waveform_library.cpp
    suites/ecg_methods.cpp
    suites/input_methods.cpp
    suites/loop_methods.cpp
    suites/method.cpp
    suites/parse.cpp
    suites/pulse_methods.cpp
    suites/response_methods.cpp
    suites/run.cpp)
target_link_libraries(instrument
    PUBLIC base transport
    PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json spdlog::spdlog Threads::Threads
            ${edf_library} PkgConfig::sndfile PkgConfig::soxr)
split_off_cold_code(instrument "^(acquisition/play|analysis/|board/|formats/|log/(input_file|trace|wav)|stimulus/)|export")

# Only the client scores beats.
add_library(scoring STATIC
    analysis/beat_clock.cpp
    analysis/beat_comparison.cpp
    analysis/beat_score.cpp
    formats/beats/annotations.cpp
    formats/beats/beat_rows.cpp
    formats/beats/beat_table.cpp
    formats/beats/mit_annotations.cpp
    reports/score_html.cpp
    reports/score_report.cpp)
target_link_libraries(scoring PUBLIC instrument PRIVATE nlohmann_json::nlohmann_json)
split_off_cold_code(scoring "^analysis/beat_clock")

# The daemon looks for it in ../libexec/ecgtester, in the build tree as when installed.
add_executable(ecgtester-unpack
    formats/numpy.cpp
    formats/unpack/main.cpp
    formats/unpack/matlab.cpp
    formats/unpack/matlab_check.cpp
    formats/unpack/parts.cpp
    formats/unpack/workbook.cpp
    formats/unpack/zip.cpp)
set_target_properties(ecgtester-unpack PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/ecgtester)
# That check of UndefinedBehaviorSanitizer opens a pipe, and this program gives up opening anything.
foreach(target base ecgtester-unpack)
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=vptr>)
endforeach()
target_link_libraries(ecgtester-unpack PRIVATE base ${matio_library} PkgConfig::libzip PkgConfig::pugixml PkgConfig::zlib)
