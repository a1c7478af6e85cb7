// Numbers for people: with an SI prefix, and with no more digits than are known.
#pragma once

#include <string>

#include "instrument/analysis/result.hpp"

namespace ecgtester {

/// A change in such a unit is told as it is, and a change in any other as a percentage.
[[nodiscard]] inline bool is_relative(std::string_view unit) { return unit == "dB" || unit == "%" || unit == "\u00B0"; }

/// With four digits: 12.35 µV.
[[nodiscard]] std::string with_unit(double value, const std::string& unit);
/// The same, but a small one is never rounded to zero: 0.00019 Hz.
[[nodiscard]] std::string sigma_text(double sigma, const std::string& unit);
/// With enough digits to tell it from a value that is `step` away: 1108.75 V/V.
[[nodiscard]] std::string resolved_digits(double value, double step, const std::string& unit);
/// 1109 ± 3 V/V, with the uncertainty rounded up; or "below 0.0513 Hz", rounded so that it stays true.
[[nodiscard]] std::string reading_digits(const Reading& reading, const std::string& unit);
/// To the same decimal place as the reading that it follows from.
[[nodiscard]] std::string margin_digits(double margin, const Reading& reading, const std::string& unit);

}  // namespace ecgtester
