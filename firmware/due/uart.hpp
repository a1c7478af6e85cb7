// The programming port: the UART behind the Due's USB bridge.
#pragma once

#include "firmware/core/controller.hpp"
#include "firmware/due/byte_ring.hpp"
#include "transport/wire/ports.hpp"

namespace ecgtester::due {

class Uart final : public firmware::Channel {
public:
    static void start();
    void on_interrupt();

    /// Fills the front of `buffer` with what has arrived, and returns that part.
    std::span<const std::uint8_t> receive(std::span<std::uint8_t> buffer);
    void send(std::span<const std::uint8_t> frame) override;
    [[nodiscard]] std::uint32_t bytes_per_second() const override { return wire::uart_baud / 10; }

private:
    // The line has no flow control. Each ring holds more than the host sends, or asks for, in a round.
    ByteRing<1024> received_;
    ByteRing<1024> to_send_;
};

}  // namespace ecgtester::due
