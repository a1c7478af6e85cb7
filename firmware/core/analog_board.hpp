// The analog side as a whole: which converters play, which chip serves which electrode, and what each was last told.
#pragma once

#include <cstdint>

#include "firmware/core/hardware.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester::firmware {

class AnalogBoard {
public:
    constexpr explicit AnalogBoard(Hardware& hardware) : hardware_(hardware) {}

    [[nodiscard]] wire::Analog kind() const { return kind_; }
    /// Only while no tick can run, and with the switches open: a bare Due leaves them so.
    void set_kind(wire::Analog kind);

    // Microseconds each: fit for the tick.

    [[nodiscard]] std::uint16_t sample();
    void set_drive(wire::Drive drive);
    void set_switches(bool positive_open, bool negative_open);

    // On I2C, hundreds of microseconds: for the main loop. Each returns the wire::Part bits of what failed.

    enum class Update : std::uint8_t { changed_parts, all_parts };
    /// On a bare Due, a part fails by being there.
    [[nodiscard]] std::uint8_t set_impedances(const wire::Electrodes& wanted, Update update);
    /// Reads the parts back without writing to them, so it also finds one that was without power for a moment.
    [[nodiscard]] std::uint8_t check_impedances();

private:
    [[nodiscard]] bool bare() const { return kind_ == wire::Analog::bare; }
    [[nodiscard]] std::uint8_t parts_present();

    Hardware& hardware_;
    wire::Analog kind_ = wire::Analog::stock;
    wire::Electrodes written_{};
};

}  // namespace ecgtester::firmware
