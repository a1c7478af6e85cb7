#include "instrument/analysis/leads/pickup.hpp"

namespace ecgtester::leads {

Pickup pickup_from(const Transfer& slow, const Transfer& fast, double reference_gain) {
    const double size = std::abs(reference_gain);
    const double sign = std::copysign(1, slow.gain.real());
    // Crosstalk through a capacitance grows with the frequency. Any other kind is known better at the lower one.
    const bool grows =
        std::abs(fast.gain) - std::abs(slow.gain) > coverage * std::hypot(slow.deviation, fast.deviation);
    Pickup pickup{{sign * std::abs(slow.gain) * reference_gain, coverage * slow.deviation * size},
                  (grows ? fast : slow).magnitude().scaled(size)};
    if (!slow.significant() || !fast.significant()) return pickup;
    // The slow tone's phase tells how many whole turns the fast one's has made.
    const double rough = -std::arg(sign * slow.gain) / (two_pi * slow.hertz);
    const double fast_omega = two_pi * fast.hertz;
    pickup.delay = {rough - std::arg(sign * fast.gain * std::polar(1.0, fast_omega * rough)) / fast_omega,
                    coverage * fast.deviation / std::abs(fast.gain) / fast_omega};
    return pickup;
}

}  // namespace ecgtester::leads
