// All that the firmware core needs from a microcontroller. The Due and the simulator each provide it.
#pragma once

#include <cstdint>
#include <span>

#include "transport/wire/messages.hpp"

namespace ecgtester::firmware {

enum class Pin : std::uint8_t { dac_sync, adc_convert, positive_switch, negative_switch, led, trigger_output };

class Hardware {
public:
    virtual void set_pin(Pin pin, bool high) = 0;
    /// At least that long.
    virtual void wait_nanoseconds(std::uint32_t duration) = 0;
    /// Counts up from anywhere, and wraps.
    virtual std::uint32_t milliseconds() = 0;

    /// The signal DAC's bus: the low 24 bits, high bit first, in SPI mode 1. Returns when the last has left.
    virtual void write_dac_bus(std::uint32_t bits) = 0;
    /// The ADC's bus: 16 bits, high bit first, in SPI mode 0.
    virtual std::uint16_t read_adc_bus() = 0;

    /// One I2C frame each, in bounded time. False if it was not acknowledged. A tick may interrupt them.
    virtual bool write_i2c(std::uint8_t address, std::span<const std::uint8_t> bytes) = 0;
    virtual bool read_i2c(std::uint8_t address, std::span<std::uint8_t> bytes) = 0;

    /// The microcontroller's own converters, whose 12 bits are the high ones of a code. While off, the DACs float.
    virtual void use_own_converters(bool on) = 0;
    virtual void write_own_dacs(std::uint16_t first, std::uint16_t second) = 0;
    virtual std::uint16_t read_own_adc() = 0;

    /// Calls Playback::tick() `rate` times a second, as an interrupt. The first tick comes after one period.
    virtual void start_ticks(std::uint32_t rate) = 0;
    /// The same, with the first tick as soon as possible. Only for Playback::on_edge().
    virtual void start_ticks_at_once(std::uint32_t rate) = 0;
    /// Calls Playback::on_edge() once, at the next such edge of the trigger input. That interrupt and the tick do not
    /// interrupt each other, and hold_ticks() holds both.
    virtual void watch_for_edge(wire::Edge edge) = 0;
    /// No tick runs after this returns. A tick may call it.
    virtual void stop_ticks() = 0;
    /// While held, a tick that falls due waits.
    virtual void hold_ticks(bool held) = 0;
    /// How many of the next ticks' samples are past changing. Only a simulator works ahead.
    virtual std::uint32_t samples_in_hand() { return 0; }

protected:
    ~Hardware() = default;
};

/// Keeps the tick out for a scope of a few instructions.
class WithoutTicks {
public:
    explicit WithoutTicks(Hardware& hardware) : hardware_(hardware) { hardware_.hold_ticks(true); }
    ~WithoutTicks() { hardware_.hold_ticks(false); }
    WithoutTicks(const WithoutTicks&) = delete;
    WithoutTicks& operator=(const WithoutTicks&) = delete;

private:
    Hardware& hardware_;
};

}  // namespace ecgtester::firmware
