// What a suite adds to its report when the device is a simulated netlist: its flaws, its stages, and the parts to
// blame.
#pragma once

#include "instrument/suites/suite.hpp"

namespace ecgtester {

/// What was found as the netlist was loaded, here or by a simulated board on a line. Empty for any other device.
[[nodiscard]] circuit::Review review_for(const Bench& bench, const Report& report);

/// Adds the flaws and the stages.
void describe_design(const circuit::Review& review, Report& report);

/// Throws Defective if the design latches or oscillates.
void require_stable(const circuit::Review& review);

/// Adds the gain, the CMRR and the noise against frequency.
void plot_design(SmallSignal& design, const std::vector<double>& hertz, Report& report);

/// Names the parts that matter most to each failing row, from the change that 1 % more of each part makes.
void blame_parts(SmallSignal& design, std::span<const Suite::Test> tests, std::span<Row> rows);

}  // namespace ecgtester
