#include "tests/emulator/twi.hpp"

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

using namespace std::chrono_literals;

std::uint32_t Twi::read(std::uint32_t offset) {
    if (offset == 0x20) {
        return flag(frame_.phase == Phase::idle, 0) | flag(received_.has_value(), 1) | flag(!frame_.holding, 2) |
               flag(std::exchange(refused_, false), 8);
    }
    if (offset != 0x30) unknown(offset);
    const std::uint8_t byte = std::exchange(received_, std::nullopt).value_or(0);
    proceed();
    return byte;
}

void Twi::write(std::uint32_t offset, std::uint32_t value) {
    require(!chip.ticks.running, "the tick used I2C");
    switch (offset) {
        case 0x00:
            if (bit(value, 7)) {
                frame_ = {};
                waveform_ = 0;
                refused_ = false;
            }
            master_ = bit(value, 2) || (master_ && !bit(value, 3) && !bit(value, 7));
            if (bit(value, 0)) begin();
            frame_.stop_wanted = frame_.stop_wanted || (bit(value, 1) && frame_.phase != Phase::idle);
            break;
        case 0x04:
            require(frame_.phase == Phase::idle && bits(value, 8, 9) == 0,
                    "MMR changed in a frame, or has an internal address");
            mode_ = value;
            break;
        case 0x10: waveform_ = value; break;
        case 0x34:
            require(!frame_.holding && !reading(), "THR was written without TXRDY, or in a read");
            if (frame_.phase == Phase::idle) begin();
            frame_.holding = static_cast<std::uint8_t>(value);
            break;
        default: unknown(offset);
    }
    proceed();
}

void Twi::begin() {
    require(master_ && frame_.phase == Phase::idle, "a frame was started in a frame, or without MSEN");
    chip.piob.require_function(12, 'A');
    chip.piob.require_function(13, 'A');
    frame_ = {.phase = Phase::address,
              .byte_ends = chip.outside.clocks_to_free_sda > 0 ? never : chip.now() + 10 * bit_time()};
}

void Twi::on_event() {
    frame_.byte_ends = never;
    if (frame_.phase == Phase::stop) {
        frame_ = {};
    } else if (frame_.phase == Phase::address) {
        frame_.phase = Phase::data;
        frame_.slave = chip.outside.board.address_i2c(static_cast<std::uint8_t>(bits(mode_, 16, 22)));
        refused_ = frame_.slave == nullptr;
        if (refused_) frame_ = {};
    } else if (reading()) {
        received_ = frame_.slave->read();
        if (frame_.stop_wanted) frame_ = {.phase = Phase::stop, .byte_ends = chip.now() + bit_time()};
    } else {
        frame_.slave->write(frame_.shift);
    }
    proceed();
}

/// Starts the next byte or the stop, if the bus is only waiting for the firmware.
void Twi::proceed() {
    if (frame_.phase != Phase::data || frame_.byte_ends != never) return;
    if (reading() ? !received_ : frame_.holding.has_value()) {
        frame_.shift = std::exchange(frame_.holding, std::nullopt).value_or(0);
        frame_.byte_ends = chip.now() + 9 * bit_time();
    } else if (!reading() && frame_.stop_wanted) {
        frame_ = {.phase = Phase::stop, .byte_ends = chip.now() + bit_time()};
    }
}

Time Twi::bit_time() const {
    const auto half = [&](std::uint32_t divider) {
        return chip.pmc.period() * ((divider << bits(waveform_, 16, 18)) + 4);
    };
    const Time low = half(bits(waveform_, 0, 7));
    const Time high = half(bits(waveform_, 8, 15));
    require(low >= 1300ns && high >= 600ns && low + high >= 2500ns, "the I2C clock is outside fast mode's limits");
    return low + high;
}

}  // namespace ecgtester::emulator
