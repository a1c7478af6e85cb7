// The heart as one lead sees it: how high each of its waves is there.
#pragma once

#include <array>

#include "instrument/leads/lead.hpp"

namespace ecgtester {

/// Each height multiplies the setting for its wave, which is the height in lead II at the usual axis. The initial
/// values give the default shape, which is no one lead's.
struct LeadView {
    double p = 1;  ///< Also for the waves of atrial flutter and fibrillation.
    double q = -0.08;
    double r = 1;
    double s = -0.2;
    double t = 1;  ///< Also for the ST segment.
    double ventricular = 1;
    double paced = 1;
    double left_block = 1;
    std::array<double, 3> right_block{0.35, -0.4, 1};  ///< Early, middle and late in the QRS.
    double pacer = 1;
};

/// The frontal axis of a normal QRS, in degrees, at which the settings give lead II.
constexpr double usual_axis = 60;

/// It is linear in the lead, so the views of any leads obey the same relations as those leads do.
[[nodiscard]] LeadView view_from(const leads::Weights& lead, double axis_degrees);

}  // namespace ecgtester
