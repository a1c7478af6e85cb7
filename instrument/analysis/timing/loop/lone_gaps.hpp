// Fills in gaps of up to three samples, as damaged frames leave. At any moment the loop is a few steady tones at most,
// so each sample follows from its neighbours, also near half the rate. That does not hold for a pulse or a heartbeat.
#pragma once

#include <vector>

namespace ecgtester::quick_loop {

/// Returns how many were filled in. Longer gaps stay NaN, as do those that lie too close together.
std::size_t fill_lone_gaps(std::vector<float>& values);

}  // namespace ecgtester::quick_loop
