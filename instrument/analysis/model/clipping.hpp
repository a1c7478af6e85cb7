// Whether a linear model fits a run's output, or that clips.
#pragma once

#include <string>

#include "instrument/analysis/model/linear_model.hpp"

namespace ecgtester {

/// Throws Defective if the output spends much longer at its extremes than its stimulus does, or Unmeasurable if they
/// are the ends of the ADC's range.
void refuse_saturated(Signals& run, const LinearModel& model);

struct Misfit {
    double share =
        0;  ///< Of the output's span, by which its peaks fall short of the model's, beyond what noise explains.
    std::string warning;  ///< Empty if that is too little to matter.
};

[[nodiscard]] Misfit misfit_of(Signals& run, const LinearModel& model);

}  // namespace ecgtester
