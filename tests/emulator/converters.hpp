// The SAM3X8E's own converters, with a bare Due's network on DAC0, DAC1 and A1.
#pragma once

#include <deque>

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Dacc final : public Peripheral {
public:
    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return converted_at_; }
    void on_event() override;

    /// A bit for each channel that drives its pin.
    [[nodiscard]] std::uint32_t channels() const { return channels_; }
    [[nodiscard]] bool converting() const { return !words_.empty(); }
    [[nodiscard]] Time refresh_period() const { return clock() * 1024 * bits(mode_, 8, 15); }

private:
    void take(std::uint32_t word);
    [[nodiscard]] unsigned channel_of(std::uint32_t word) const;
    [[nodiscard]] Time clock() const;

    std::uint32_t mode_ = 0;
    std::uint32_t currents_ = 0;
    std::uint32_t channels_ = 0;
    std::deque<std::uint32_t> words_;
    Time converted_at_ = never;
    bool started_up_ = false;
    bool ended_ = false;
};

class Adc final : public Peripheral {
public:
    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return converted_at_; }
    void on_event() override;

private:
    void convert();

    std::uint32_t mode_ = 0;
    std::uint32_t channels_ = 0;
    std::uint32_t sampled_ = 0;
    std::uint32_t result_ = 0;
    Time converted_at_ = never;
    bool started_up_ = false;
    bool ready_ = false;
};

}  // namespace ecgtester::emulator
