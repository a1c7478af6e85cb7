// On a board whose input has ranges, plays a measurement's runs in one that suits the device's gain.
#pragma once

#include <optional>

#include "instrument/measure/bench.hpp"

namespace ecgtester {

/// It stands between a Bench and what records for it. A run that leaves a narrow range is played again in the widest,
/// and one that is lost in the widest is played again in a narrow one.
class InputRanger {
public:
    InputRanger(const RunLog& log, Calibration board, Bench::Record record)
        : log_(log), board_(std::move(board)), record_(std::move(record)) {}

    RunId operator()(const Setup& setup, const Bench::Watch& watch);

private:
    struct Swing {
        double lowest = 0;
        double highest = 0;
        bool left_range = false;
    };

    [[nodiscard]] Swing swing_of(RunId id) const;
    /// Nothing if the output left it.
    [[nodiscard]] std::optional<RunId> record_in_range(Setup setup, const Bench::Watch& watch);

    const RunLog& log_;
    Calibration board_;
    Bench::Record record_;
    std::optional<InputRange> range_;  ///< Its gain is that for the first run's signal.
};

}  // namespace ecgtester
