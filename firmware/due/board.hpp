// The Due as the firmware core's hardware: pins, the two SPI buses, I2C, its own converters, the tick and the
// trigger input.
#pragma once

#include <atomic>
#include <cstdint>

#include "firmware/core/hardware.hpp"
#include "firmware/due/converters.hpp"
#include "firmware/due/i2c.hpp"

namespace ecgtester::due {

class Board final : public firmware::Hardware {
public:
    /// Opens the leads. It needs no clock, so it can come first: out of reset the pull-ups close them.
    static void claim_pins();
    /// After start_clocks().
    static void start();

    /// For the timer's interrupt. Schedules the next tick, and says whether this one is real.
    bool on_timer();
    /// For the trigger input's interrupt. Stops watching, and says whether the edge has come.
    static bool on_edge();
    void on_millisecond() { milliseconds_.store(milliseconds() + 1, std::memory_order_relaxed); }

    void set_pin(firmware::Pin pin, bool high) override;
    void wait_nanoseconds(std::uint32_t duration) override;
    std::uint32_t milliseconds() override { return milliseconds_.load(std::memory_order_relaxed); }
    void write_dac_bus(std::uint32_t bits) override;
    std::uint16_t read_adc_bus() override;
    bool write_i2c(std::uint8_t address, std::span<const std::uint8_t> bytes) override {
        return i2c::write(address, bytes);
    }
    bool read_i2c(std::uint8_t address, std::span<std::uint8_t> bytes) override { return i2c::read(address, bytes); }
    void use_own_converters(bool on) override { on ? converters::start() : converters::stop(); }
    void write_own_dacs(std::uint16_t first, std::uint16_t second) override { converters::write(first, second); }
    std::uint16_t read_own_adc() override { return converters::read(); }
    void start_ticks(std::uint32_t rate) override;
    void start_ticks_at_once(std::uint32_t rate) override;
    void watch_for_edge(wire::Edge edge) override;
    void stop_ticks() override;
    void hold_ticks(bool held) override;

private:
    void schedule_tick();

    std::atomic<std::uint32_t> milliseconds_ = 0;
    std::atomic<bool> ticking_ = false;
    std::uint32_t rate_ = 0;
    std::uint32_t due_ = 0;      ///< The counter's value at the next tick.
    std::uint32_t carried_ = 0;  ///< The fraction of a count that it is early by, times the rate.
};

}  // namespace ecgtester::due
