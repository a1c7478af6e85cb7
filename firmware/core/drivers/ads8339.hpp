// ADS8339: the 16-bit ADC on the device's output.
#pragma once

#include <cstdint>

#include "firmware/core/hardware.hpp"

namespace ecgtester::firmware::ads8339 {

constexpr std::uint32_t conversion_nanoseconds = 4000;

/// The ADC samples on the rising edge, so CONVST idles low: lowering it only to read would give the previous tick's
/// sample. It stays high for the whole conversion, or the part puts a busy bit before the data.
inline std::uint16_t convert(Hardware& hardware) {
    hardware.set_pin(Pin::adc_convert, true);
    hardware.wait_nanoseconds(conversion_nanoseconds);
    hardware.set_pin(Pin::adc_convert, false);
    return hardware.read_adc_bus();
}

}  // namespace ecgtester::firmware::ads8339
