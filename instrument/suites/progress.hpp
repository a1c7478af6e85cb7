// How far a suite has come, by the seconds that it has played and those that it expects to play.
#pragma once

#include <cstddef>
#include <vector>

#include "instrument/suites/suite.hpp"

namespace ecgtester {

/// What a suite plays depends on the device, so the estimate of what is left changes on the way. The percentage
/// never falls for that: it only rises more slowly.
class ProgressMeter {
public:
    ProgressMeter(const Suite& suite, const Bench& bench);

    void advance(const RunAdvance& run);
    /// Goes on to the next test, or after the last one to the plot.
    void end_test();

    /// At most 99. Only the end of the suite makes it 100.
    [[nodiscard]] int percent() const;
    [[nodiscard]] double seconds_left() const;

private:
    std::vector<double> expected_;  ///< The seconds that each test has still to play, and last the plot.
    std::size_t test_ = 0;
    double run_left_ = 0;
    double share_ = 0;
};

}  // namespace ecgtester
