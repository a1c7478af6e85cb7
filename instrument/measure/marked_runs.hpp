// Plays a measurement's runs for a digital device: each between two markers, by which its samples are placed in time.
#pragma once

#include <functional>

#include "instrument/analysis/signals.hpp"
#include "instrument/analysis/timing/marker_finder.hpp"
#include "instrument/stimulus/setup.hpp"

namespace ecgtester {

/// What an analysis needs of a digital device's samples.
struct RunNeeds {
    /// If any are lost the run is played again, a few times, and the one with the fewest gaps counts.
    bool whole = true;
    /// The phase that the run's electrodes add must show.
    bool phase = false;
    /// The measurement plays nothing after it, so a rehearsal of a programme can skip its analysis.
    bool is_last = false;
};

/// Arrival times only say where to look for the first marker, so each run may have a latency of its own.
class MarkedRuns {
public:
    /// Gives the run as it was logged.
    using Play = std::function<std::unique_ptr<Signals>(const Setup&)>;

    explicit MarkedRuns(InputSettings input) : input_(std::move(input)) {}

    [[nodiscard]] const InputSettings& input() const { return input_; }
    /// The true one, once a run has shown it.
    [[nodiscard]] double rate() const { return trusted_ ? trusted_->hertz : input_.rate; }

    /// Throws Defective if the markers do not show, and Unmeasurable if they do not agree with those of other runs.
    [[nodiscard]] std::unique_ptr<Signals> record(Setup setup, RunNeeds needs, const Play& play);

private:
    struct Rate {
        double hertz = 0;
        double deviation = 0;
    };
    struct Placing;

    [[nodiscard]] std::unique_ptr<Signals> record_once_known(Setup setup, RunNeeds needs, const Play& play);
    [[nodiscard]] std::uint64_t samples_to_keep(const Acquisition& acquisition) const;
    [[nodiscard]] Placing place(const Signals& run, const Markers& markers);
    [[nodiscard]] Placing between(const Landmark& first, const Landmark& second);

    InputSettings input_;
    MarkerFinder finder_{input_.rate};
    std::vector<Rate> rates_;        ///< Of each run that showed both markers.
    std::optional<Rate> trusted_;    ///< The latest that agreed with another, or else the first.
    std::optional<double> latency_;  ///< The longest so far.
};

}  // namespace ecgtester
