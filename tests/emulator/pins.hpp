// A PIO controller, and the wires from its pins to the analog board and the trigger connectors.
#pragma once

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Pio final : public Peripheral {
public:
    Pio(Chip& owner, char port) : Peripheral(owner), port_(port) {}
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] bool interrupting() const override { return (detected_ & interrupts_) != 0; }

    /// Something outside the chip drives an input.
    void drive(unsigned pin, bool high);
    /// A pin that is not driven is pulled up.
    [[nodiscard]] bool level(unsigned pin) const { return bit(levels(), pin); }
    void require_function(unsigned pin, char function) const;
    /// For a converter, which takes the pin over by itself but leaves its pull-up on.
    void require_analog(unsigned pin) const;

private:
    [[nodiscard]] std::uint32_t levels() const {
        const std::uint32_t outputs = gpio_ & output_;
        return (data_ & outputs) | (~driven_low_ & ~outputs);
    }
    void on_edge(unsigned pin, bool high);

    char port_;
    std::uint32_t gpio_ = ~0U;
    std::uint32_t output_ = 0;
    std::uint32_t data_ = 0;
    std::uint32_t open_drain_ = 0;
    std::uint32_t pulled_up_ = ~0U;
    std::uint32_t function_b_ = 0;
    std::uint32_t driven_low_ = 0;
    std::uint32_t interrupts_ = 0;
    std::uint32_t detected_ = 0;
    std::uint32_t one_edge_only_ = 0;
    std::uint32_t rising_ = 0;
    Time conversion_started_ = never;
    Time sync_rose_{};
};

}  // namespace ecgtester::emulator
