#include "tests/emulator/due.hpp"

#include <fstream>
#include <iterator>

namespace ecgtester::emulator {

std::vector<std::uint8_t> read_image(const char* path) {
    std::ifstream file{path, std::ios::binary};
    require(file.is_open(), "cannot read {}", path);
    return {std::istreambuf_iterator<char>{file}, {}};
}

Due::Due(std::vector<std::uint8_t> image, const simulator::World& world)
    : outside{simulator::BoardModel{world}}, image_(std::move(image)) {
    reset(ResetController::power, {});
}

void Due::run_for(Time duration) {
    if (now_ < released_at_) outside.uart.to_board.clear();
    now_ += duration;
    while (!outside.boots_from_rom || !chip_->reset.requested()) {
        chip_->run_until(now_);
        if (!chip_->reset.requested()) return;
        ++software_resets;
        if (!outside.boots_from_rom)
            chip_ = std::make_unique<Chip>(outside, image_, ResetController::software, chip_->now());
    }
}

void Due::reset(ResetController::Cause cause, Time held) {
    released_at_ = now_ + held;
    chip_ = std::make_unique<Chip>(outside, image_, cause, released_at_);
}

}  // namespace ecgtester::emulator
