// Clocks, the flash controllers, the watchdog and the reset controller.
#pragma once

#include <array>

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Pmc final : public Peripheral {
public:
    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;

    /// Of the master clock.
    [[nodiscard]] Time period() const { return period_; }
    [[nodiscard]] bool clocked(unsigned id) const { return (peripherals_ >> id & 1U) != 0; }
    [[nodiscard]] bool usb_clock_runs() const;

private:
    [[nodiscard]] bool reached(Time time) const;
    void set_oscillators(std::uint32_t value);
    void set_master_clock(std::uint32_t value);

    Time period_ = 21 * cycle;  // the 4 MHz RC oscillator
    std::uint64_t peripherals_ = 0;
    std::uint32_t oscillators_ = 0x8;
    std::uint32_t pll_ = 0;
    std::uint32_t master_ = 1;
    bool usb_from_pll_ = false;
    bool usb_enabled_ = false;
    Time crystal_ready_ = never;
    Time pll_locked_ = never;
    Time usb_pll_locked_ = never;
    Time master_ready_{};
};

class FlashController final : public Peripheral {
public:
    static constexpr std::array<std::uint8_t, 16> unique_id{0x20, 0x31, 0x20, 0x53, 0x46, 0x4D, 0x39, 0x32,
                                                            0x30, 0x33, 0x31, 0x30, 0x39, 0x30, 0x31, 0x37};

    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return done_; }
    void on_event() override;

    [[nodiscard]] unsigned wait_states() const { return bits(mode_, 8, 11); }
    /// No code can be fetched from the flash meanwhile.
    [[nodiscard]] bool busy() const { return command_ != 0; }

private:
    std::uint32_t mode_ = 0;
    std::uint32_t command_ = 0;
    bool ready_ = true;
    Time done_ = never;
    std::array<std::uint8_t, 16> hidden_ = unique_id;
};

/// With the slow clock at the fast end of its tolerance.
class Watchdog final : public Peripheral {
public:
    explicit Watchdog(Chip& owner);
    std::uint32_t read(std::uint32_t offset) override { unknown(offset); }
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return expires_; }
    void on_event() override { throw Violation("the watchdog starved"); }

private:
    void feed();

    std::uint32_t mode_ = 0x3FFF2FFF;
    bool mode_written_ = false;
    Time expires_{};
};

class ResetController final : public Peripheral {
public:
    enum Cause : std::uint8_t { power = 0, watchdog = 2, software = 3, pin = 4 };

    ResetController(Chip& owner, Cause cause) : Peripheral(owner), cause_(cause) {}
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] bool requested() const { return requested_; }

private:
    Cause cause_;
    bool requested_ = false;
};

}  // namespace ecgtester::emulator
