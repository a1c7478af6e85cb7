// What a signal loses behind the electrodes, to the device's inputs and to any load between them.
#pragma once

#include "instrument/analysis/transfer/admittance.hpp"
#include "instrument/measure/subject.hpp"

namespace ecgtester {

/// The board's sources rest at its midpoint, whatever the device's inputs do, so this is no fault of the device.
class SaturatedByBias : public Unmeasurable {
public:
    SaturatedByBias() : Unmeasurable("the DC that the board drives through the electrodes saturates the device") {}
};

struct LossTest {
    RcNetwork network;
    double hertz = reference_hertz;
    double offset = 0;
};

/// Percent, as the standards do it: the network in one lead, which is driven while the other stands still. The worse
/// lead counts.
[[nodiscard]] Reading measure_lead_loss(Subject& subject, const LossTest& test);
/// Percent, with the network in both leads.
[[nodiscard]] Reading measure_pair_loss(Subject& subject, const LossTest& test);

/// What the network sees behind it: in the lead that is driven, or in both for a differential drive. The board's own
/// network leaks, so a loss is worked out from this for an exact one.
[[nodiscard]] Admittance measure_load(Subject& subject, const LossTest& test, Drive drive);
/// From a single drop across one of the board's electrodes, whose capacitor was set to `farads`.
[[nodiscard]] Admittance admittance_through(const Bench& bench, const Drop& drop, double farads);

/// Throws BeyondTheBoard if there is no gain to compare with.
void require_passed(const Transfer& gain);

}  // namespace ecgtester
