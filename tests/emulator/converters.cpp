#include "tests/emulator/converters.hpp"

#include <array>

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t dacc_queue = 4;
constexpr int dacc_conversion_clocks = 25;
constexpr int adc_conversion_clocks = 20;

/// Both converters' STARTUP fields follow this scale.
int startup_clocks(std::uint32_t field) {
    constexpr std::array first{0, 8, 16, 24, 64, 80, 96, 112};
    return field < first.size() ? first.at(field) : 64 * static_cast<int>(field);
}

}  // namespace

std::uint32_t Dacc::read(std::uint32_t offset) {
    switch (offset) {
        case 0x04: return mode_;
        case 0x18: return channels_;
        case 0x30: return flag(words_.size() < dacc_queue, 0) | flag(std::exchange(ended_, false), 1);
        default: unknown(offset);
    }
}

void Dacc::write(std::uint32_t offset, std::uint32_t value) {
    switch (offset) {
        case 0x00:
            require(value == 1, "CR has only SWRST");
            mode_ = currents_ = channels_ = 0;
            words_.clear();
            converted_at_ = never;
            started_up_ = ended_ = false;
            break;
        case 0x04:
            require(!converting(), "MR changed before a word had been converted");
            mode_ = value;
            break;
        case 0x10: channels_ |= bits(value, 0, 1); break;
        case 0x14: channels_ &= ~value; break;
        case 0x20: take(value); break;
        case 0x94: currents_ = value; break;
        default: unknown(offset);
    }
}

void Dacc::take(std::uint32_t word) {
    require(bits(mode_, 0, 6) == 0 && !bit(mode_, 21),
            "only free-running half-words, awake and unhurried, are modelled");
    require(bits(mode_, 8, 15) - 1 < 8, "the outputs droop unless they are refreshed as often as Arduino does");
    require(currents_ == 0x10A, "the bias currents are not Arduino's, and ACR is {:#x}", currents_);
    require(words_.size() < dacc_queue, "CDR was written without TXRDY");
    require(word >> (bit(mode_, 20) ? 14U : 12U) == 0, "{:#x} has more than a 12-bit code and its tag", word);
    const unsigned channel = channel_of(word);
    require(bit(channels_, channel), "channel {} is not enabled", channel);
    chip.piob.require_analog(15 + channel);
    words_.push_back(word);
    if (converted_at_ != never) return;
    const Time startup = clock() * startup_clocks(bits(mode_, 24, 29));
    require(startup >= 24us, "the start-up time is shorter than Arduino's");
    converted_at_ =
        chip.now() + clock() * dacc_conversion_clocks + (std::exchange(started_up_, true) ? Time{} : startup);
}

void Dacc::on_event() {
    const std::uint32_t word = words_.front();
    words_.pop_front();
    chip.outside.board.write_own_dac(channel_of(word), static_cast<std::uint16_t>(bits(word, 0, 11) << 4U));
    ended_ = true;
    converted_at_ = converting() ? chip.now() + clock() * dacc_conversion_clocks : never;
}

unsigned Dacc::channel_of(std::uint32_t word) const {
    return bit(mode_, 20) ? bits(word, 12, 13) : bits(mode_, 16, 17);
}

Time Dacc::clock() const { return 2 * chip.pmc.period(); }

std::uint32_t Adc::read(std::uint32_t offset) {
    if (offset == 0x30) return flag(ready_, 24);
    if (offset != 0x20) unknown(offset);
    require(std::exchange(ready_, false), "LCDR was read without DRDY");
    return result_;
}

void Adc::write(std::uint32_t offset, std::uint32_t value) {
    require(converted_at_ == never, "a register was written during a conversion");
    switch (offset) {
        case 0x00:
            if (bit(value, 0)) {
                mode_ = channels_ = 0;
                started_up_ = ready_ = false;
            }
            if (bit(value, 1)) convert();
            break;
        case 0x04: mode_ = value; break;
        case 0x10: channels_ |= value; break;
        case 0x14: channels_ &= ~value; break;
        default: unknown(offset);
    }
}

void Adc::convert() {
    const Time clock = chip.pmc.period() * 2 * (bits(mode_, 8, 15) + 1);
    const Time startup = clock * startup_clocks(bits(mode_, 16, 19));
    require(bits(mode_, 0, 7) == 0 && !bit(mode_, 31),
            "only single 12-bit conversions, started by software, are modelled");
    // Arduino asks for 20 MHz, and its division gives 21.
    require(clock >= 4 * cycle && clock <= 1us, "the ADC's clock is outside 1 to 21 MHz");
    require(startup >= 36us && bits(mode_, 28, 29) >= 1, "the start-up or transfer time is shorter than Arduino's");
    require(channels_ == 1U << 6U, "the device's output is on A1, which is channel 6 alone");
    require(!ready_, "a result was not read before the next conversion");
    chip.pioa.require_analog(24);
    if (chip.ticks.running) {
        require(started_up_, "a tick waited for the ADC's start-up");
        require(!chip.dacc.converting(), "the ADC sampled before the DACs had their latest codes");
        chip.ticks.note_conversion(chip.now() - chip.timer.latest_match());
    }
    sampled_ = chip.outside.board.read_own_adc() >> 4U;
    converted_at_ = chip.now() + clock * adc_conversion_clocks + (std::exchange(started_up_, true) ? Time{} : startup);
}

void Adc::on_event() {
    converted_at_ = never;
    result_ = sampled_;
    ready_ = true;
}

}  // namespace ecgtester::emulator
