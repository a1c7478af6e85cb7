#include "instrument/measure/design/resonance.hpp"

#include "instrument/circuit/hertz_text.hpp"
#include "instrument/circuit/poles.hpp"

namespace ecgtester {

Reading sharpest_resonance(SmallSignal& design) {
    using circuit::Pole;
    constexpr double least_share_of_gain = 1e-5;    // Less than this is a leak, or rounding.
    constexpr double least_ringing_seconds = 1e-3;  // No ECG shows less, such as that of a filter against radio.
    constexpr double doubt = 0.02;
    std::vector<circuit::Point> sweep;
    for (const Transfer& point : design.sweep()) sweep.push_back({point.hertz, point.gain});
    const auto gain_at = [&](double hertz) { return circuit::Point{hertz, design.transfer(hertz).gain}; };
    Reading sharpest = Reading::at_most(Pole::least_quality);
    for (const Pole& pole : sharp_poles(sweep, gain_at, least_share_of_gain * std::abs(design.reference().gain))) {
        const double quality = pole.quality();
        const std::string where = circuit::hertz_text(pole.hertz.real());
        if (pole.grows())  // The check of stability has skin at the electrodes, and this has none.
            throw Defective("the design oscillates at {}, and that grows by {:.2g} % in each period", where,
                            100 * pole.growth_in_a_period());
        if (quality <= sharpest.value || two_pi * pole.hertz.imag() * least_ringing_seconds > 1) continue;
        sharpest =
            quality < Pole::most_quality ? Reading{quality, doubt * quality} : Reading::at_least(Pole::most_quality);
        sharpest.note = "at " + where;
    }
    return sharpest;
}

}  // namespace ecgtester
