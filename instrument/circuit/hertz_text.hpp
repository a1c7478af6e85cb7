// A circuit's frequencies in words. They run from far below an ECG's band to megahertz.
#pragma once

#include <fmt/core.h>

#include <string>

namespace ecgtester::circuit {

/// With three digits: 98.8 Hz, or 1.25 kHz.
[[nodiscard]] inline std::string hertz_text(double hertz) {
    constexpr double rounds_to_a_thousand = 999.5;
    if (hertz < rounds_to_a_thousand) return fmt::format("{:.3g} Hz", hertz);
    if (hertz < 1e3 * rounds_to_a_thousand) return fmt::format("{:.3g} kHz", hertz / 1e3);
    return fmt::format("{:.3g} MHz", hertz / 1e6);
}

}  // namespace ecgtester::circuit
