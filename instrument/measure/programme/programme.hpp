// A programme: all the runs that a suite needs, joined into one that a device can record by itself.
//
//   the quick loop | call sign | section | section | ... | closing markers | rest
//
// A section is one run between two markers, after a wait for the device to settle. The waits differ from section to
// section and from programme to programme, so the markers' spacings tell which programme a recording has, and where.
// A log of heart rates shows no markers. So the runs for a meter follow a call sign: plain beats at a few rates, whose
// order tells the programme.
#pragma once

#include "instrument/measure/bench.hpp"

namespace ecgtester::programme {

/// Raise it with any change to what a shipped suite's programme plays.
constexpr int version = 1;
constexpr double loop_seconds = 33;
/// Every run's stimulus goes on for this long, since a filter answers late and an interpolation early.
constexpr double tail_seconds = 0.5;

/// A run that a measurement asked for.
struct Run {
    Setup setup;
    bool direct_markers = false;  ///< As Markers::direct.
    bool is_for_meter = false;    ///< It has no markers, which a beat detector would learn from.
    // Of its differential signal, apart from the offset that it starts on.
    double peak = 0;
    double residue = 0;  ///< What it leaves behind in a high-pass of 0.05 Hz, which is the slowest in use.

    /// Two runs with the same key play the same.
    [[nodiscard]] std::string key() const;
    /// Small enough for any working device to pass it unharmed, on no offset.
    [[nodiscard]] bool is_small() const;
    /// Its record as if it had been played alone, with its tail.
    [[nodiscard]] RunRecord record(const Calibration& calibration) const;
};

/// The run, with the differential volts of each sample from the start of its delay. Throws BeyondTheBoard if the bench
/// cannot play it.
[[nodiscard]] std::pair<Run, std::vector<double>> rendered(const Bench& bench, Run run);

/// Times are seconds from the programme's start.
struct Section {
    Run run;
    Span span;         ///< With its markers.
    double start = 0;  ///< Of the run's first recorded sample.
};

struct SteadyRate {
    Span span;
    double beats_per_minute = 0;
};

struct Programme {
    Setup setup;
    bool has_loop = false;
    std::vector<Section> sections{};
    std::vector<double> markers{};        ///< When each starts.
    std::vector<SteadyRate> call_sign{};  ///< Empty if no run is for a meter.

    /// Null if it has no such run.
    [[nodiscard]] const Section* find(const Run& run) const;
};

/// The gentlest runs come first. One that has only runs for a meter has no loop.
[[nodiscard]] Programme arrange(std::vector<Run> runs, const Bench& bench);
[[nodiscard]] bool plays_a_programme(const RunRecord& run);

}  // namespace ecgtester::programme
