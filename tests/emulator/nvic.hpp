// The interrupt controller and SysTick.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Nvic final : public Peripheral {
public:
    static constexpr unsigned first_interrupt = 16;

    using Peripheral::Peripheral;

    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return systick_due_; }
    void on_event() override;

    /// A line that is high becomes pending, unless its handler is running, and stays so if it falls again.
    void set_lines(std::uint64_t lines) { pending_ |= lines << first_interrupt & ~active_bits_; }
    /// The exception that would pre-empt what runs now, were interrupts enabled.
    [[nodiscard]] std::optional<unsigned> most_urgent() const;
    /// Returns the address of its vector.
    std::uint32_t enter(unsigned exception);
    /// Returns the exception that has ended.
    unsigned leave();

private:
    static constexpr unsigned systick = 15;

    std::uint64_t enabled_ = 1U << systick;
    std::uint64_t pending_ = 0;
    std::uint64_t active_bits_ = 0;
    std::vector<unsigned> active_;
    std::array<std::uint8_t, 64> priorities_{};
    std::uint32_t vector_table_ = 0;
    std::uint32_t reload_ = 0;
    Time systick_due_ = never;
};

}  // namespace ecgtester::emulator
