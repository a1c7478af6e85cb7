// The sentence for each finding. Sizes are referred to the device's input.
#pragma once

#include "instrument/analysis/model/faults.hpp"

namespace ecgtester {

/// `count` is of the device's own samples.
[[nodiscard]] Finding finding_of(const SampleFault& fault, std::int64_t count, Span place, double gain,
                                 const Rails& rails);
[[nodiscard]] Finding overload_finding(double peak_volts, Span place);
[[nodiscard]] Finding tone_finding(double hertz, double peak_volts);
/// `place` is where it is largest.
[[nodiscard]] Finding misfit_finding(bool is_slow, double rms_volts, Span place);
/// `count` is negative for samples that are repeated.
[[nodiscard]] Finding loss_finding(std::int64_t count, bool is_exact, bool left_trace, Span place);
[[nodiscard]] Finding outage_finding(Span place);
[[nodiscard]] Finding uncounted_loss_finding(Span place);

}  // namespace ecgtester
