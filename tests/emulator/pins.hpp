// A PIO controller, and the wires from its pins to the analog board.
#pragma once

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Pio final : public Peripheral {
public:
    Pio(Chip& owner, char port) : Peripheral(owner), port_(port) {}
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;

    /// A pin that is not driven is pulled up.
    [[nodiscard]] bool level(unsigned pin) const { return bit(levels(), pin); }
    void require_function(unsigned pin, char function) const;
    /// For a converter, which takes the pin over by itself but leaves its pull-up on.
    void require_analog(unsigned pin) const;

private:
    [[nodiscard]] std::uint32_t levels() const { return data_ | ~(gpio_ & output_); }
    void on_edge(unsigned pin, bool high);

    char port_;
    std::uint32_t gpio_ = ~0U;
    std::uint32_t output_ = 0;
    std::uint32_t data_ = 0;
    std::uint32_t open_drain_ = 0;
    std::uint32_t pulled_up_ = ~0U;
    std::uint32_t function_b_ = 0;
    Time conversion_started_ = never;
    Time sync_rose_{};
};

}  // namespace ecgtester::emulator
