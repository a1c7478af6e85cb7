// What the models of the SAM3X8E's peripherals have in common.
//
// They are strict: whatever would not work on the chip, or is not modelled, is a Violation. They are written from the
// register descriptions with literal numbers, and share nothing with the firmware.
#pragma once

#include <fmt/core.h>

#include <chrono>
#include <cstdint>
#include <stdexcept>

namespace ecgtester::emulator {

/// A cycle of the 84 MHz clock is a whole number of these, and so is a microsecond.
using Time = std::chrono::duration<std::int64_t, std::ratio<1, 84'000'000'000>>;
constexpr Time cycle{1000};
constexpr Time never = Time::max();

class Violation : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

template <class... Args>
void require(bool condition, fmt::format_string<Args...> otherwise, Args&&... args) {
    if (!condition) throw Violation(fmt::format(otherwise, std::forward<Args>(args)...));
}

constexpr bool bit(std::uint32_t word, unsigned number) { return (word >> number & 1U) != 0; }
constexpr std::uint32_t bits(std::uint32_t word, unsigned lowest, unsigned highest) {
    return word >> lowest & ((2U << (highest - lowest)) - 1);
}
constexpr std::uint32_t flag(bool set, unsigned number) { return set ? 1U << number : 0; }

class Chip;

class Peripheral {
public:
    explicit Peripheral(Chip& owner) : chip(owner) {}
    virtual ~Peripheral() = default;

    virtual std::uint32_t read(std::uint32_t offset) = 0;
    virtual void write(std::uint32_t offset, std::uint32_t value) = 0;

    /// When on_event() is to be called next. Chip::now() is then exactly that time.
    [[nodiscard]] virtual Time next_event() const { return never; }
    virtual void on_event() {}
    [[nodiscard]] virtual bool interrupting() const { return false; }

protected:
    [[noreturn]] static void unknown(std::uint32_t offset) {
        throw Violation(fmt::format("no model of the register at +{:#x}", offset));
    }

    Chip& chip;
};

}  // namespace ecgtester::emulator
