add_subdirectory(base)
add_subdirectory(leads)
add_subdirectory(formats/drawings)
add_subdirectory(formats/frames)
add_subdirectory(formats/netlist)

add_library(dsp STATIC
    dsp/demodulation.cpp
    dsp/fourier.cpp
    dsp/least_squares.cpp
    dsp/moments.cpp
    dsp/periodic.cpp
    dsp/regression.cpp
    dsp/running.cpp
    dsp/sinc_kernel.cpp
    dsp/steady_tones.cpp)
target_link_libraries(dsp PRIVATE Eigen3::Eigen)

add_library(stimulus STATIC
    board/boards.cpp
    board/calibration.cpp
    stimulus/artefacts.cpp
    stimulus/change.cpp
    stimulus/change_json.cpp
    stimulus/conflicts.cpp
    stimulus/heart/beat.cpp
    stimulus/heart/heart.cpp
    stimulus/heart/lead_view.cpp
    stimulus/heart/rhythm.cpp
    stimulus/loop.cpp
    stimulus/probes/markers.cpp
    stimulus/probes/probes.cpp
    stimulus/probes/quick_layout.cpp
    stimulus/renderer.cpp
    stimulus/segment.cpp
    stimulus/shapes.cpp)
target_link_libraries(stimulus PUBLIC base leads wire PRIVATE nlohmann_json::nlohmann_json PkgConfig::soxr)

add_library(formats STATIC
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
    formats/long_text.cpp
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
    formats/wfdb/record.cpp)
target_link_libraries(formats PUBLIC stimulus PRIVATE nlohmann_json::nlohmann_json PkgConfig::sndfile)

add_library(run_log STATIC
    log/channel_labels.cpp
    log/input_file.cpp
    log/numbered_folders.cpp
    log/record.cpp
    log/record_file.cpp
    log/recorder.cpp
    log/run_log.cpp
    log/run_time.cpp
    log/trace.cpp
    log/wav.cpp
    storage/data_folder.cpp
    storage/file_store.cpp
    storage/saved_states.cpp
    storage/test_loader.cpp
    storage/user_files.cpp
    storage/waveform_library.cpp)
target_link_libraries(run_log PUBLIC formats PRIVATE nlohmann_json::nlohmann_json spdlog::spdlog)
target_compile_options(run_log PRIVATE "${cold_code}")

add_library(analysis STATIC
    analysis/beats/beats.cpp
    analysis/beats/contact.cpp
    analysis/beats/pacer_spikes.cpp
    analysis/beats/qrs_choice.cpp
    analysis/beats/qrs_features.cpp
    analysis/beats/qrs_t_waves.cpp
    analysis/device_response.cpp
    analysis/events.cpp
    analysis/logged_input.cpp
    analysis/mean_period.cpp
    analysis/noise.cpp
    analysis/response.cpp
    analysis/signals.cpp
    analysis/statistics.cpp
    analysis/tones.cpp
    analysis/transfer/admittance.cpp
    analysis/transfer/curve.cpp
    analysis/transfer/estimate.cpp
    analysis/transfer/hold.cpp
    analysis/transfer/loopback_model.cpp
    analysis/transfer/swept_response.cpp)
target_link_libraries(analysis PUBLIC dsp run_log PRIVATE Eigen3::Eigen)

add_library(timing STATIC
    analysis/timing/alignment.cpp
    analysis/timing/band.cpp
    analysis/timing/chirp_search.cpp
    analysis/timing/clock_fit.cpp
    analysis/timing/comparison.cpp
    analysis/timing/loop/landmarks.cpp
    analysis/timing/loop/markers.cpp
    analysis/timing/loop/track.cpp
    analysis/timing/marker_chain.cpp
    analysis/timing/marker_finder.cpp
    analysis/timing/own_clock.cpp)
target_link_libraries(timing PUBLIC analysis)

add_library(model STATIC
    analysis/model/clipping.cpp
    analysis/model/damage.cpp
    analysis/model/dropouts.cpp
    analysis/model/faults.cpp
    analysis/model/fidelity.cpp
    analysis/model/finding_texts.cpp
    analysis/model/linear_model.cpp
    analysis/model/loop/baseline_terms.cpp
    analysis/model/loop/capture.cpp
    analysis/model/loop/clean_pass.cpp
    analysis/model/loop/explanation.cpp
    analysis/model/loop/fast_sines.cpp
    analysis/model/loop/fit.cpp
    analysis/model/loop/misfits.cpp
    analysis/model/loop/reliability.cpp
    analysis/model/loop/terms.cpp
    analysis/model/outliers.cpp
    analysis/model/rails.cpp
    analysis/model/recovery.cpp
    analysis/model/run_findings.cpp)
target_link_libraries(model PUBLIC timing)

add_library(lead_analysis STATIC
    analysis/leads/comparison.cpp
    analysis/leads/loop_pickup.cpp
    analysis/leads/pickup.cpp
    analysis/leads/swaps.cpp)
target_link_libraries(lead_analysis PUBLIC model)

add_library(acquisition STATIC
    acquisition/capture.cpp
    acquisition/external_input.cpp
    acquisition/player.cpp
    acquisition/playing.cpp
    acquisition/run_writer.cpp
    acquisition/tester.cpp)
target_link_libraries(acquisition PUBLIC run_log transport PRIVATE spdlog::spdlog Threads::Threads)

add_library(measure STATIC
    measure/bench.cpp
    measure/calibration/bare_board.cpp
    measure/calibration/calibrate.cpp
    measure/calibration/design_limits.cpp
    measure/calibration/electrode_board.cpp
    measure/calibration/electrode_plan.cpp
    measure/calibration/electrode_wiring.cpp
    measure/calibration/tone_steps.cpp
    measure/design/noise_density.cpp
    measure/design/phase_margin.cpp
    measure/design/ranges.cpp
    measure/design/resonance.cpp
    measure/design/small_signal.cpp
    measure/firmware.cpp
    measure/input_ranger.cpp
    measure/inputs.cpp
    measure/leads/channel_loops.cpp
    measure/leads/lead_export.cpp
    measure/leads/surveys.cpp
    measure/loss.cpp
    measure/mains.cpp
    measure/marked_runs.cpp
    measure/meter.cpp
    measure/noise.cpp
    measure/pacer.cpp
    measure/procedures.cpp
    measure/programme/logged_meter.cpp
    measure/programme/playback.cpp
    measure/programme/programme.cpp
    measure/programme/rehearsal.cpp
    measure/pulses.cpp
    measure/quick/common_mode.cpp
    measure/quick/corners.cpp
    measure/quick/export.cpp
    measure/quick/live.cpp
    measure/quick/look.cpp
    measure/quick/misread_export.cpp
    measure/quick/recording.cpp
    measure/quick/setups.cpp
    measure/quick/silence.cpp
    measure/response.cpp
    measure/settling.cpp
    measure/subject.cpp
    measure/transfer.cpp)
target_link_libraries(measure PUBLIC acquisition lead_analysis PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(measure PRIVATE "${cold_code}")

add_library(archive STATIC
    audit/entry.cpp
    audit/trail.cpp
    audit/trail_file.cpp
    log/retention.cpp
    reports/archive/backup.cpp
    reports/archive/report_archive.cpp
    reports/archive/report_folder.cpp
    reports/archive/report_index.cpp
    reports/archive/verification.cpp
    reports/serial_number.cpp
    storage/folder_watch.cpp
    storage/sqlite.cpp)
target_link_libraries(archive PUBLIC run_log PRIVATE nlohmann_json::nlohmann_json spdlog::spdlog PkgConfig::sqlite3)
target_compile_options(archive PRIVATE "${cold_code}")

add_library(reports STATIC
    export/edf_export.cpp
    export/export.cpp
    export/stimulus_file.cpp
    reports/alternatives.cpp
    reports/calibration_audit.cpp
    reports/calibration_sheet.cpp
    reports/changes.cpp
    reports/design_parts.cpp
    reports/digits.cpp
    reports/histogram.cpp
    reports/history/history.cpp
    reports/history/history_csv.cpp
    reports/history/history_html.cpp
    reports/history/history_json.cpp
    reports/html.cpp
    reports/inputs.cpp
    reports/json.cpp
    reports/json_parts.cpp
    reports/junit.cpp
    reports/lead_table.cpp
    reports/likely_cause.cpp
    reports/loop_traces.cpp
    reports/page.cpp
    reports/report.cpp
    reports/report_log.cpp
    reports/run_report.cpp
    reports/spread.cpp
    reports/svg.cpp
    suites/design_methods.cpp
    suites/design_review.cpp
    suites/ecg_methods.cpp
    suites/input_methods.cpp
    suites/lead_examiner.cpp
    suites/lead_methods.cpp
    suites/lead_rows.cpp
    suites/loop_methods.cpp
    suites/meter_methods.cpp
    suites/method.cpp
    suites/parse.cpp
    suites/progress.cpp
    suites/pulse_methods.cpp
    suites/recorded.cpp
    suites/response_methods.cpp
    suites/run.cpp
    suites/tester_causes.cpp)
target_link_libraries(reports PUBLIC archive measure PRIVATE nlohmann_json::nlohmann_json spdlog::spdlog ${edf_library} PkgConfig::sndfile)
target_compile_options(reports PRIVATE "${cold_code}")

# Only the client scores beats and works out a yield. The daemon reads a log of heart rates.
add_library(scoring STATIC
    scoring/annotations.cpp
    scoring/beat_clock.cpp
    scoring/beat_comparison.cpp
    scoring/beat_rows.cpp
    scoring/beat_score.cpp
    scoring/beat_table.cpp
    scoring/mit_annotations.cpp
    scoring/noise_stress.cpp
    scoring/rate_log.cpp
    scoring/score_html.cpp
    scoring/score_junit.cpp
    scoring/score_report.cpp
    yield/influence.cpp
    yield/yield.cpp
    yield/yield_html.cpp
    yield/yield_json.cpp
    yield/yield_junit.cpp)
target_link_libraries(scoring PUBLIC reports PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(scoring PRIVATE "${cold_code}")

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
