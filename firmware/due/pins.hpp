// The Due's pins that the analog boards, the triggers and the programming port use. See docs/hardware.md.
#pragma once

#include "firmware/due/registers.hpp"

namespace ecgtester::due {

struct Line {
    Peripheral port;
    unsigned number;

    [[nodiscard]] constexpr std::uint32_t bit() const { return 1U << number; }
    void set(bool high) const { port[high ? pio::sodr : pio::codr] = bit(); }
    [[nodiscard]] bool is_high() const { return (port[pio::pdsr] & bit()) != 0; }

    /// The level is set before the driver is enabled, so that the pin does not glitch.
    void make_output(bool high) const {
        set(high);
        port[pio::oer] = bit();
        port[pio::per] = bit();
    }

    enum class Function : std::uint8_t { a, b };
    void hand_to(Function function) const {
        port[pio::absr] = (port[pio::absr] & ~bit()) | (function == Function::b ? bit() : 0);
        port[pio::pdr] = bit();
    }
};

namespace pins {
constexpr Line trigger_input{pio::pioc, 25};    // 5
constexpr Line trigger_output{pio::pioc, 24};   // 6
constexpr Line dac_sync{pio::pioc, 23};         // 7
constexpr Line adc_convert{pio::pioc, 22};      // 8
constexpr Line negative_switch{pio::pioc, 21};  // 9
constexpr Line positive_switch{pio::pioc, 29};  // 10. PA28 is wired to it on the Due, and must stay an input.
constexpr Line led{pio::piob, 27};              // 13
constexpr Line dac_data{pio::pioa, 13};         // 16: TXD1, function A
constexpr Line dac_clock{pio::pioa, 16};        // A0: SCK1, function A
constexpr Line adc_data{pio::pioa, 10};         // 19: RXD0, function A
constexpr Line adc_clock{pio::pioa, 17};        // SDA1: SCK0, function B
constexpr Line i2c_data{pio::piob, 12};         // 20: TWD1, function A
constexpr Line i2c_clock{pio::piob, 13};        // 21: TWCK1, function A
constexpr Line uart_receive{pio::pioa, 8};      // 0: URXD, function A
constexpr Line uart_transmit{pio::pioa, 9};     // 1: UTXD, function A
constexpr Line own_dac0{pio::piob, 15};         // DAC0
constexpr Line own_dac1{pio::piob, 16};         // DAC1
constexpr Line own_adc{pio::pioa, 24};          // A1: channel 6
}  // namespace pins

}  // namespace ecgtester::due
