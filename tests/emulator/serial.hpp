// The USARTs as SPI masters, and the UART behind the programming port.
#pragma once

#include <optional>
#include <vector>

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

/// A holding register in front of a shift register, and one received byte.
class Shifter : public Peripheral {
public:
    using Peripheral::Peripheral;
    [[nodiscard]] bool shifting() const { return shifted_at != never; }

protected:
    void control(std::uint32_t value);
    void transmit(std::uint32_t value);
    /// Returns the byte that has gone out, and starts the next.
    std::uint8_t finish_byte();
    void receive(std::uint8_t byte);
    std::uint32_t take_received();
    [[nodiscard]] std::uint32_t status() const;

    /// Checks the set-up on the way.
    [[nodiscard]] virtual Time byte_time() const = 0;
    /// The least time from one byte's end to the next one's start.
    [[nodiscard]] virtual Time gap() const { return {}; }

    Time shifted_at = never;
    std::uint32_t mode = 0;
    std::uint32_t divisor = 0;

private:
    Time free_at_{};
    bool can_send_ = false;
    bool can_receive_ = false;
    std::optional<std::uint8_t> holding_;
    std::uint8_t shift_ = 0;
    std::uint8_t received_ = 0;
    bool unread_ = false;
    bool overrun_ = false;
};

class SpiUsart final : public Shifter {
public:
    enum class Slave { dac, adc };

    SpiUsart(Chip& owner, Slave slave) : Shifter(owner), slave_(slave) {}
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return chip_is_stuck() ? never : shifted_at; }
    void on_event() override;

private:
    [[nodiscard]] Time byte_time() const override;
    [[nodiscard]] Time gap() const override;
    [[nodiscard]] bool chip_is_stuck() const;

    Slave slave_;
};

class Uart final : public Shifter {
public:
    using Shifter::Shifter;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override;
    void on_event() override;
    [[nodiscard]] bool interrupting() const override { return (status() & interrupts_) != 0; }

private:
    [[nodiscard]] Time byte_time() const override;

    void pass_to_bridge(std::uint8_t byte);

    std::uint32_t interrupts_ = 0;
    Time arrives_at_ = never;
    std::vector<std::uint8_t> in_bridge_;  ///< On their way to the host.
    Time flushed_at_ = never;
};

}  // namespace ecgtester::emulator
