#include "tests/emulator/pins.hpp"

#include <bit>
#include <utility>

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

using namespace std::chrono_literals;

std::uint32_t Pio::read(std::uint32_t offset) {
    if (offset == 0x70) return function_b_;
    if (offset == 0x4C) return std::exchange(detected_, 0);
    if (offset != 0x3C) unknown(offset);
    require(chip.pmc.clocked(static_cast<unsigned>(11 + port_ - 'A')), "PIO{}'s pins cannot be read without its clock",
            port_);
    return levels() & ~flag(port_ == 'B' && chip.outside.clocks_to_free_sda > 0, 12);
}

void Pio::write(std::uint32_t offset, std::uint32_t value) {
    const std::uint32_t before = levels();
    switch (offset) {
        case 0x00: gpio_ |= value; break;
        case 0x04: gpio_ &= ~value; break;
        case 0x10: output_ |= value; break;
        case 0x30: data_ |= value; break;
        case 0x34: data_ &= ~value; break;
        case 0x40: interrupts_ |= value; break;
        case 0x44: interrupts_ &= ~value; break;
        case 0x50: open_drain_ |= value; break;
        case 0x54: open_drain_ &= ~value; break;
        case 0x60: pulled_up_ &= ~value; break;
        case 0x70: function_b_ = value; break;
        case 0xB0: one_edge_only_ |= value; break;
        case 0xC0: break;  // Edges and not levels, as after a reset. Nothing else is modelled.
        case 0xD0: rising_ &= ~value; break;
        case 0xD4: rising_ |= value; break;
        default: unknown(offset);
    }
    const std::uint32_t pushing = gpio_ & output_ & ~open_drain_;
    require(port_ != 'A' || !bit(pushing, 28), "PA28 drives against PC29, to which it is wired");
    require(port_ != 'C' || !bit(pushing, 25), "PC25 drives against the trigger's source");
    require(port_ != 'B' || bits(pushing, 12, 13) == 0, "the I2C pins must be open drain");
    for (std::uint32_t changed = before ^ levels(); changed != 0; changed &= changed - 1) {
        const auto pin = static_cast<unsigned>(std::countr_zero(changed));
        on_edge(pin, level(pin));
    }
}

// An edge is latched whether or not its interrupt is enabled, but only while the controller has its clock.
void Pio::drive(unsigned pin, bool high) {
    const bool before = level(pin);
    driven_low_ = (driven_low_ & ~flag(true, pin)) | flag(!high, pin);
    if (level(pin) == before || !chip.pmc.clocked(static_cast<unsigned>(11 + port_ - 'A'))) return;
    detected_ |= flag(!bit(one_edge_only_, pin) || bit(rising_, pin) == high, pin);
}

void Pio::require_function(unsigned pin, char function) const {
    require(!bit(gpio_, pin) && bit(function_b_, pin) == (function == 'B'), "P{}{} is not set to function {}", port_,
            pin, function);
    require(!bit(open_drain_, pin), "P{}{} went to its peripheral with open drain still on", port_, pin);
}

void Pio::require_analog(unsigned pin) const {
    require(!bit(pulled_up_ | output_, pin), "P{}{} is an analog pin, but is pulled up or driven", port_, pin);
}

void Pio::on_edge(unsigned pin, bool high) {
    Outside& outside = chip.outside;
    if (port_ == 'B' && pin == 13 && high && outside.clocks_to_free_sda > 0) --outside.clocks_to_free_sda;
    if (port_ != 'C') return;
    if (pin == 24) outside.trigger_output.push_back({chip.now(), high});
    if (pin == 29) outside.board.set_pin(firmware::Pin::positive_switch, high);
    if (pin == 21) outside.board.set_pin(firmware::Pin::negative_switch, high);
    if (pin == 23) {
        require(!chip.dac_bus.shifting(), "SYNC moved while the DAC's bits were still going out");
        require(high || chip.now() - sync_rose_ >= 50ns, "SYNC was high for under 50 ns between frames");
        if (high) sync_rose_ = chip.now();
        outside.board.set_pin(firmware::Pin::dac_sync, high);
    }
    if (pin == 22) {
        require(!chip.adc_bus.shifting(), "CONVST moved while the ADC's bits were still coming in");
        require(high || conversion_started_ == never || chip.now() - conversion_started_ >= 3300ns,
                "CONVST fell before the conversion ended");
        if (high) conversion_started_ = chip.now();
        if (high) chip.ticks.note_conversion(chip.now() - chip.timer.latest_match());
        outside.board.set_pin(firmware::Pin::adc_convert, high);
    }
}

}  // namespace ecgtester::emulator
