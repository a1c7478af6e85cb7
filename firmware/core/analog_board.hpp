// The analog board as a whole: which chip serves which electrode, and what each was last told.
#pragma once

#include <cstdint>

#include "firmware/core/hardware.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester::firmware {

class AnalogBoard {
public:
    constexpr explicit AnalogBoard(Hardware& hardware) : hardware_(hardware) {}

    // Microseconds each: fit for the tick.

    [[nodiscard]] std::uint16_t sample();
    void set_drive(wire::Drive drive);
    void set_switches(bool positive_open, bool negative_open);

    // On I2C, hundreds of microseconds: for the main loop. Each returns the wire::Part bits of what failed.

    enum class Update : std::uint8_t { changed_parts, all_parts, all_parts_and_read_back };
    [[nodiscard]] std::uint8_t set_impedances(const wire::Electrodes& wanted, Update update);

private:
    Hardware& hardware_;
    wire::Electrodes written_{};
};

}  // namespace ecgtester::firmware
