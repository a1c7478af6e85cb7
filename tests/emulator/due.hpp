// An emulated Arduino Due with the simulator's analog board on it, running a firmware image.
#pragma once

#include <memory>
#include <vector>

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

enum class Connector { native, programming };

[[nodiscard]] std::vector<std::uint8_t> read_image(const char* path);
/// The image that the build made.
[[nodiscard]] inline std::vector<std::uint8_t> built_image() { return read_image(FIRMWARE_IMAGE); }

class Due {
public:
    Due(std::vector<std::uint8_t> image, const simulator::World& world);

    /// Throws a Violation if the firmware does something that would not work on the chip.
    void run_for(Time duration);
    /// Holds the chip in reset for a while. Bytes that the programming port gets meanwhile are lost.
    void reset(ResetController::Cause cause, Time held);
    /// Pin 5, until the next reset.
    void drive_trigger_input(bool high) { chip_->pioc.drive(25, high); }

    [[nodiscard]] Time now() const { return now_; }
    [[nodiscard]] Chip& chip() { return *chip_; }
    [[nodiscard]] Outside::Line& line(Connector connector) {
        return connector == Connector::native ? outside.usb : outside.uart;
    }

    Outside outside;
    int software_resets = 0;

private:
    std::vector<std::uint8_t> image_;
    std::unique_ptr<Chip> chip_;
    Time now_{};
    Time released_at_{};
};

}  // namespace ecgtester::emulator
