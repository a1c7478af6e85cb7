#include "instrument/measure/design/resonance.hpp"

#include "instrument/circuit/hertz_text.hpp"

namespace ecgtester {
namespace {

/// Below this, the rest of the response bends a peak too much for one pole to describe it.
constexpr double least_quality = 10;

/// A pole as a complex frequency in hertz. It decays if its imaginary part is positive.
using PoleHertz = std::complex<double>;

double quality_of(PoleHertz pole) { return pole.real() / (2 * std::abs(pole.imag())); }

/// Near a pole the gain is a constant plus a residue over the distance to the pole, which three points determine.
PoleHertz pole_through(const Transfer& low, const Transfer& middle, const Transfer& high) {
    const Phasor below = (middle.gain - low.gain) / (middle.hertz - low.hertz);
    const Phasor above = (high.gain - middle.gain) / (high.hertz - middle.hertz);
    return (above * high.hertz - below * low.hertz) / (above - below);
}

/// Fits the pole again at its own half-power points until it stays put. Nothing if it does not, or is blunt.
std::optional<PoleHertz> refined_pole(SmallSignal& design, PoleHertz pole) {
    constexpr int most_fits = 8;
    constexpr double settled_share = 0.01;
    constexpr double least_relative_width = 1e-7;
    for (int fit = 0; fit < most_fits && quality_of(pole) > least_quality / 2; ++fit) {
        const double centre = pole.real();
        const double width = std::max(std::abs(pole.imag()), least_relative_width * centre);
        const PoleHertz before = std::exchange(
            pole,
            pole_through(design.transfer(centre - width), design.transfer(centre), design.transfer(centre + width)));
        if (std::abs(pole - before) < settled_share * width) return pole;
    }
    return std::nullopt;
}

}  // namespace

Reading sharpest_resonance(SmallSignal& design) {
    constexpr double least_share_of_gain = 1e-5;    // Less than this is a leak, or rounding.
    constexpr double most_growing_quality = 1e6;    // Beyond this, rounding may decide whether it grows.
    constexpr double least_ringing_seconds = 1e-3;  // No ECG shows less, such as that of a filter against radio.
    constexpr double doubt = 0.02;
    const double least_peak_gain = least_share_of_gain * std::abs(design.reference().gain);
    const std::vector<Transfer>& points = design.sweep();
    Reading sharpest = Reading::at_most(least_quality);
    for (std::size_t i = 1; i + 1 < points.size(); ++i) {
        if (std::abs(points[i].gain) <=
            std::max({least_peak_gain, std::abs(points[i - 1].gain), std::abs(points[i + 1].gain)}))
            continue;
        const PoleHertz rough = pole_through(points[i - 1], points[i], points[i + 1]);
        const bool is_here = rough.real() > points[i - 1].hertz && rough.real() < points[i + 1].hertz;
        const std::optional<PoleHertz> pole = is_here ? refined_pole(design, rough) : std::nullopt;
        if (!pole || quality_of(*pole) < least_quality) continue;
        const double quality = quality_of(*pole);
        const std::string where = circuit::hertz_text(pole->real());
        if (pole->imag() < 0 && quality < most_growing_quality)
            throw Defective("the design oscillates at {}, and that grows by {:.2g} % in each period", where,
                            100 * std::expm1(std::numbers::pi / quality));
        if (quality <= sharpest.value || two_pi * pole->imag() * least_ringing_seconds > 1) continue;
        sharpest = quality < most_growing_quality ? Reading{quality, doubt * quality}
                                                  : Reading::at_least(most_growing_quality);
        sharpest.note = "at " + where;
    }
    return sharpest;
}

}  // namespace ecgtester
