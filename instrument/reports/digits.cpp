#include "instrument/reports/digits.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ecgtester {
namespace {

/// Keeps 0.3, which a double holds a little off, from being rounded as if it were 0.2999 or 0.3001.
constexpr double rounding_slack = 1e-9;
constexpr int bound_digits = 3;
constexpr int most_digits = 7;

/// A unit under the prefix that suits a magnitude.
struct PrefixedUnit {
    PrefixedUnit(double magnitude, const std::string& unit) {
        constexpr std::array prefixes{"p", "n", "\u00B5", "m", "", "k", "M", "G", "T"};
        const bool is_brief_time = unit == "s" && std::abs(magnitude) < 0.01;
        if (magnitude != 0 && std::isfinite(magnitude) &&
            (is_brief_time || unit == "V" || unit == "V/s" || unit == "Ohm" || unit == "F" || unit == "A"))
            exponent = 3 * std::clamp(static_cast<int>(std::floor(std::log10(std::abs(magnitude) * 1.00005) / 3)),
                                      unit == "A" ? -4 : -3, 4);
        if (unit == "\u00B0")
            suffix = unit;
        else if (!unit.empty())
            suffix = fmt::format(" {}{}", prefixes.at(static_cast<std::size_t>(exponent + 12) / 3),
                                 unit == "Ohm" ? "\u03A9" : unit);
    }

    /// So many steps of ten to the power `place`.
    [[nodiscard]] std::string digits(double steps, int place) const {
        return fmt::format("{:.{}f}", steps * std::pow(10.0, place - exponent) + 0.0, std::max(0, exponent - place));
    }

    int exponent = 0;
    std::string suffix;
};

/// The power of ten of the first digit.
int leading_place(double value) {
    return value == 0 ? 0 : static_cast<int>(std::floor(std::log10(std::abs(value)) + rounding_slack));
}

double in_steps(double value, int place) { return value / std::pow(10.0, place); }

bool has_uncertainty(const Reading& reading) {
    return reading.uncertainty > 0 && std::isfinite(reading.uncertainty) && std::isfinite(reading.value);
}

/// An uncertainty that starts with 1 or 2 keeps a second digit, or rounding it up could double it.
int last_known_place(const Reading& reading) {
    const int first = leading_place(reading.uncertainty);
    const int place = in_steps(reading.uncertainty, first) < 3 - rounding_slack ? first - 1 : first;
    return reading.value == 0 ? place : std::max(place, leading_place(reading.value) - most_digits + 1);
}

std::string rounded_outwards(double value, bool upwards, const std::string& unit) {
    if (value == 0 || !std::isfinite(value)) return with_unit(value, unit);
    const int place = leading_place(value) - bound_digits + 1;
    const double steps = in_steps(value, place);
    const PrefixedUnit shown{value, unit};
    return shown.digits(upwards ? std::ceil(steps - rounding_slack) : std::floor(steps + rounding_slack), place) +
           shown.suffix;
}

}  // namespace

std::string sigma_text(double sigma, const std::string& unit) {
    const PrefixedUnit prefixed{sigma, unit};
    const double shown = in_steps(sigma, prefixed.exponent);
    return shown < 0.01 ? fmt::format("{:.2g}{}", shown, prefixed.suffix) : with_unit(sigma, unit);
}

std::string with_unit(double value, const std::string& unit) {
    const PrefixedUnit prefixed{value, unit};
    const double shown = in_steps(value, prefixed.exponent);
    const std::string digits = std::abs(shown) < 0.01 ? fmt::format("{:.2g}", std::round(shown * 1000) / 1000 + 0.0)
                                                      : fmt::format("{:.{}g}", shown, std::abs(shown) < 9999 ? 4 : 7);
    return digits + prefixed.suffix;
}

std::string resolved_digits(double value, double step, const std::string& unit) {
    constexpr double step_that_four_digits_show = 1e-3;
    const bool is_fine = step > 0 && step < step_that_four_digits_show * std::abs(value) && std::isfinite(value);
    if (!is_fine) return with_unit(value, unit);
    const int place = std::max(leading_place(step), leading_place(value) - most_digits + 1);
    const PrefixedUnit shown{value, unit};
    return shown.digits(std::round(in_steps(value, place)), place) + shown.suffix;
}

std::string reading_digits(const Reading& reading, const std::string& unit) {
    if (reading.kind == Reading::Kind::at_most) return "below " + rounded_outwards(reading.value, true, unit);
    if (reading.kind == Reading::Kind::at_least) return "above " + rounded_outwards(reading.value, false, unit);
    if (!has_uncertainty(reading)) return with_unit(reading.value, unit);
    const int place = last_known_place(reading);
    const double doubt = std::max(1.0, std::ceil(in_steps(reading.uncertainty, place) - rounding_slack));
    const PrefixedUnit shown{std::max(std::abs(reading.value), reading.uncertainty), unit};
    return fmt::format("{} \u00B1 {}{}", shown.digits(std::round(in_steps(reading.value, place)), place),
                       shown.digits(doubt, place), shown.suffix);
}

std::string margin_digits(double margin, const Reading& reading, const std::string& unit) {
    if (reading.is_bound()) return rounded_outwards(margin, false, unit);
    // A limit that is far from the reading would leave the margin with digits of no use.
    const bool is_far = std::abs(margin) > 1e3 * std::max(std::abs(reading.value), reading.uncertainty);
    if (!has_uncertainty(reading) || (is_far && !is_relative(unit))) return with_unit(margin, unit);
    const int place = last_known_place(reading);
    const PrefixedUnit shown{std::max(std::abs(reading.value), reading.uncertainty), unit};
    return shown.digits(std::round(in_steps(margin, place)), place) + shown.suffix;
}

}  // namespace ecgtester
