// Tells a part that is within its tolerance from one that is wrong. A calibration would measure a wrong part as
// readily, or take it for another one, and the board would then pass for calibrated.
#pragma once

#include "instrument/analysis/result.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

/// The board itself is wrongly built. Unlike after a slip with the loopback's wire, the readings so far are worthless.
class WronglyBuilt : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// Throws WronglyBuilt if a figure that was `found` is far both from the design's and from the one that is
/// `configured`, which is how the owner of a modified board says so.
void require_like_design(const Calibration& found, const Calibration& configured);

/// Throws WronglyBuilt if DAC0's span over DAC1's is further from 1 than two DACs of a Due can be.
void require_matched_dacs(const Reading& ratio);

}  // namespace ecgtester
