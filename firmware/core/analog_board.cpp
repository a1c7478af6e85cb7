#include "firmware/core/analog_board.hpp"

#include <array>

#include "firmware/core/drivers/ad5242.hpp"
#include "firmware/core/drivers/ads8339.hpp"
#include "firmware/core/drivers/dac121c085.hpp"
#include "firmware/core/drivers/dac8552.hpp"

namespace ecgtester::firmware {
namespace {

struct Wiring {
    Pin lead_switch;
    ad5242::Channel resistor;
    std::uint8_t capacitor_address;
    wire::Part capacitor;
};

// The board's description does not settle which potentiometer and which DAC serve which electrode. If a board
// proves to be the other way round, this table is the one place to change.
constexpr std::array<Wiring, 2> wiring{{
    {Pin::positive_switch, ad5242::first, 0x0D, wire::positive_capacitor},
    {Pin::negative_switch, ad5242::second, 0x0E, wire::negative_capacitor},
}};

}  // namespace

void AnalogBoard::set_kind(wire::Analog kind) {
    kind_ = kind;
    hardware_.use_own_converters(bare());
}

std::uint16_t AnalogBoard::sample() { return bare() ? hardware_.read_own_adc() : ads8339::convert(hardware_); }

void AnalogBoard::set_drive(wire::Drive drive) {
    if (bare()) return hardware_.write_own_dacs(drive.common_mode, drive.differential);
    dac8552::write_both(hardware_, drive.common_mode, drive.differential);
}

// An HCF4066 conducts while its control is high.
void AnalogBoard::set_switches(bool positive_open, bool negative_open) {
    if (bare()) return;
    hardware_.set_pin(wiring[0].lead_switch, !positive_open);
    hardware_.set_pin(wiring[1].lead_switch, !negative_open);
}

// The capacitors go first: their DACs power up at 0 V, outside the range in which the circuit is a capacitor.
std::uint8_t AnalogBoard::set_impedances(const wire::Electrodes& wanted, Update update) {
    const bool all = update == Update::all_parts;
    if (bare()) return all ? parts_present() : 0;
    std::uint8_t failed = 0;
    for (std::size_t i = 0; i < wiring.size(); ++i) {
        const std::uint16_t code = wanted[i].capacitor();
        if (!all && code == written_[i].capacitor()) continue;
        if (!dac121c085::write(hardware_, wiring[i].capacitor_address, code)) failed |= wiring[i].capacitor;
    }
    for (std::size_t i = 0; i < wiring.size(); ++i) {
        const std::uint8_t position = wanted[i].resistor;
        if (!all && position == written_[i].resistor) continue;
        if (!ad5242::write(hardware_, wiring[i].resistor, position)) failed |= wire::potentiometer;
    }
    written_ = wanted;
    return failed;
}

std::uint8_t AnalogBoard::check_impedances() {
    if (bare()) return 0;
    std::uint8_t failed = 0;
    for (std::size_t i = 0; i < wiring.size(); ++i) {
        if (!dac121c085::holds(hardware_, wiring[i].capacitor_address, written_[i].capacitor()))
            failed |= wiring[i].capacitor;
        if (!ad5242::holds(hardware_, wiring[i].resistor, written_[i].resistor)) failed |= wire::potentiometer;
    }
    return failed;
}

std::uint8_t AnalogBoard::parts_present() {
    std::array<std::uint8_t, 1> ignored{};
    std::uint8_t present = hardware_.read_i2c(ad5242::address, ignored) ? wire::potentiometer : 0;
    for (const Wiring& side : wiring) {
        if (hardware_.read_i2c(side.capacitor_address, ignored)) present |= side.capacitor;
    }
    return present;
}

}  // namespace ecgtester::firmware
