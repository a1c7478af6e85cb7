// Names the faults in a recording, from the outliers of its residual.
#pragma once

#include "instrument/analysis/model/finding.hpp"
#include "instrument/analysis/model/outliers.hpp"
#include "instrument/analysis/model/rails.hpp"

namespace ecgtester {

struct SampleFault {
    Finding::Kind kind = Finding::Kind::unexplained;
    Stretch samples;
    double size = 0;  ///< A spike's or a disturbance's peak, or the value that a dropout holds.
};

/// Each has one value for each sample.
struct Evidence {
    std::span<const double> seen;
    std::span<const double> due;  ///< The whole model, as if there were no rails.
    const Residual& residual;
    const Outliers& outliers;
    Rails rails;
    double resolution = 0;
    double lowest = 0;
    double highest = 0;
};

/// In order, and apart from each other.
[[nodiscard]] std::vector<SampleFault> name_faults(const Evidence& evidence);

}  // namespace ecgtester
