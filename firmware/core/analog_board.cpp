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

std::uint16_t AnalogBoard::sample() { return ads8339::convert(hardware_); }

void AnalogBoard::set_drive(wire::Drive drive) {
    dac8552::write_both(hardware_, drive.common_mode, drive.differential);
}

// An HCF4066 conducts while its control is high.
void AnalogBoard::set_switches(bool positive_open, bool negative_open) {
    hardware_.set_pin(wiring[0].lead_switch, !positive_open);
    hardware_.set_pin(wiring[1].lead_switch, !negative_open);
}

// The capacitors go first: their DACs power up at 0 V, outside the range in which the circuit is a capacitor.
std::uint8_t AnalogBoard::set_impedances(const wire::Electrodes& wanted, Update update) {
    const bool all = update != Update::changed_parts;
    const bool verify = update == Update::all_parts_and_read_back;
    std::uint8_t failed = 0;
    for (std::size_t i = 0; i < wiring.size(); ++i) {
        const std::uint16_t code = wanted[i].capacitor();
        const std::uint8_t address = wiring[i].capacitor_address;
        if (!all && code == written_[i].capacitor()) continue;
        if (!dac121c085::write(hardware_, address, code) || (verify && !dac121c085::holds(hardware_, address, code))) {
            failed |= wiring[i].capacitor;
        }
    }
    for (std::size_t i = 0; i < wiring.size(); ++i) {
        const std::uint8_t position = wanted[i].resistor;
        if (!all && position == written_[i].resistor) continue;
        if (!ad5242::write(hardware_, wiring[i].resistor, position) ||
            (verify && !ad5242::holds(hardware_, position))) {
            failed |= wire::potentiometer;
        }
    }
    written_ = wanted;
    return failed;
}

}  // namespace ecgtester::firmware
