// TWI1 as an I2C master, with the analog board's chips on its bus.
#pragma once

#include <optional>

#include "firmware/simulator/chips.hpp"
#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Twi final : public Peripheral {
public:
    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return frame_.byte_ends; }
    void on_event() override;

private:
    enum class Phase { idle, address, data, stop };

    struct Frame {
        Phase phase = Phase::idle;
        Time byte_ends = never;  ///< Never, within a frame, while the master stretches the clock.
        simulator::I2cChip* slave = nullptr;
        std::optional<std::uint8_t> holding{};
        std::uint8_t shift = 0;
        bool stop_wanted = false;
    };

    void begin();
    void proceed();
    [[nodiscard]] Time bit_time() const;
    [[nodiscard]] bool reading() const { return bit(mode_, 12); }

    Frame frame_;
    std::uint32_t mode_ = 0;
    std::uint32_t waveform_ = 0;
    std::optional<std::uint8_t> received_;
    bool master_ = false;
    bool refused_ = false;
};

}  // namespace ecgtester::emulator
