// The lightly damped poles of a circuit, from the peaks of a frequency response.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include "instrument/circuit/analyser.hpp"

namespace ecgtester::circuit {

struct Pole {
    /// Below this Q, the rest of the response bends a peak too much for one pole to describe it.
    static constexpr double least_quality = 10;
    /// Beyond this Q, rounding may decide whether it grows or decays.
    static constexpr double most_quality = 1e6;

    std::complex<double> hertz;  ///< It decays if the imaginary part is positive.

    /// Near a pole a response is a constant plus a residue over the distance to the pole, which three points determine.
    [[nodiscard]] static Pole through(const Point& low, const Point& middle, const Point& high) {
        const std::complex<double> below = (middle.value - low.value) / (middle.hertz - low.hertz);
        const std::complex<double> above = (high.value - middle.value) / (high.hertz - middle.hertz);
        return {(above * high.hertz - below * low.hertz) / (above - below)};
    }

    [[nodiscard]] double quality() const { return hertz.real() / (2 * std::abs(hertz.imag())); }
    [[nodiscard]] bool grows() const { return hertz.imag() < 0 && quality() < most_quality; }
    /// For one that grows, as a fraction.
    [[nodiscard]] double growth_in_a_period() const { return std::expm1(std::numbers::pi / quality()); }
};

/// Gives a response at any frequency.
using ResponseAt = std::function<Point(double hertz)>;

/// Fits the pole again at its own half-power points until it stays put. Nothing if it does not, or is blunt.
[[nodiscard]] inline std::optional<Pole> refined(Pole pole, const ResponseAt& response_at) {
    constexpr int most_fits = 8;
    constexpr double settled_share = 0.01;
    constexpr double least_relative_width = 1e-7;
    for (int fit = 0; fit < most_fits && pole.quality() > Pole::least_quality / 2; ++fit) {
        const double centre = pole.hertz.real();
        const double width = std::max(std::abs(pole.hertz.imag()), least_relative_width * centre);
        const Pole before = std::exchange(
            pole, Pole::through(response_at(centre - width), response_at(centre), response_at(centre + width)));
        if (std::abs(pole.hertz - before.hertz) < settled_share * width) return pole;
    }
    return std::nullopt;
}

/// Those with at least the least Q, at the peaks of `sweep` that are higher than `least_peak`.
[[nodiscard]] inline std::vector<Pole> sharp_poles(std::span<const Point> sweep, const ResponseAt& response_at,
                                                   double least_peak) {
    std::vector<Pole> poles;
    for (std::size_t i = 1; i + 1 < sweep.size(); ++i) {
        const Point& below = sweep[i - 1];
        const Point& above = sweep[i + 1];
        if (std::abs(sweep[i].value) <= std::max({least_peak, std::abs(below.value), std::abs(above.value)})) continue;
        const Pole rough = Pole::through(below, sweep[i], above);
        const bool is_here = rough.hertz.real() > below.hertz && rough.hertz.real() < above.hertz;
        const std::optional<Pole> pole = is_here ? refined(rough, response_at) : std::nullopt;
        if (pole && pole->quality() >= Pole::least_quality) poles.push_back(*pole);
    }
    return poles;
}

}  // namespace ecgtester::circuit
