// The UOTGHS as a full-speed device: its registers and FIFOs on one side, and packets on the other.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

using Packet = std::vector<std::uint8_t>;

class UsbController final : public Peripheral {
public:
    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] bool interrupting() const override;
    std::uint8_t read_fifo(std::uint32_t offset);
    void write_fifo(std::uint32_t offset, std::uint8_t byte);

    // For the host. A false or empty result is a NAK.

    [[nodiscard]] bool attached() const;
    [[nodiscard]] unsigned address() const { return bit(device_, 7) ? bits(device_, 0, 6) : 0; }
    [[nodiscard]] bool stalled() const { return bit(endpoints_[0].mask, 19); }
    [[nodiscard]] bool can_take(unsigned number) const;
    [[nodiscard]] bool can_give(unsigned number) const { return !endpoints_.at(number).to_host.empty(); }
    void bus_reset();
    void setup(const Packet& request);
    bool out(unsigned number, const Packet& packet);
    std::optional<Packet> in(unsigned number);
    /// Throws unless the endpoint is set up as its descriptor says.
    void require_endpoint(unsigned address, unsigned type, unsigned size) const;

private:
    struct Endpoint {
        std::uint32_t config = 0;
        std::uint32_t mask = 0;
        std::deque<Packet> from_host{};
        std::deque<Packet> to_host{};
        Packet filling{};
        std::size_t read_position = 0;
        bool setup_received = false;
        bool out_received = false;
        bool in_acknowledged = false;  ///< A bulk bank whose TXINI has been cleared, and that awaits FIFOCON.

        [[nodiscard]] bool configured() const { return bit(config, 1); }
        [[nodiscard]] bool is_control() const { return bits(config, 11, 12) == 0; }
        [[nodiscard]] std::size_t size() const { return std::size_t{8} << bits(config, 4, 6); }
        [[nodiscard]] std::size_t banks() const { return bits(config, 2, 3) + 1; }
        [[nodiscard]] std::uint32_t status() const;
        void clear_flags(std::uint32_t flags);
        void release_bank();
    };

    void write_endpoint(std::uint32_t offset, std::uint32_t value);
    void require_clock() const;

    std::uint32_t control_ = 0x03004000;
    std::uint32_t device_ = 0x100;
    std::uint32_t interrupts_ = 0;
    std::uint32_t enabled_ = 0;
    bool reset_ended_ = false;
    std::array<Endpoint, 4> endpoints_;
};

}  // namespace ecgtester::emulator
