// The SAM3X8E's own two DACs and its ADC, which are a bare Due's analog board. A code's high 12 bits count.
#pragma once

#include <cstdint>

namespace ecgtester::due::converters {

/// After start_clocks().
void start();
/// Lets the DACs' pins float.
void stop();

void write(std::uint16_t dac0, std::uint16_t dac1);
/// Samples A1 now.
[[nodiscard]] std::uint16_t read();

}  // namespace ecgtester::due::converters
