// The native port: a USB serial port at full speed. All its work is done in the main loop.
#pragma once

#include "firmware/core/controller.hpp"
#include "firmware/due/usb_control.hpp"
#include "firmware/due/usb_endpoint.hpp"

namespace ecgtester::due {

class UsbSerial final : public firmware::Channel {
public:
    enum class Event : std::uint8_t { none, bus_reset, boot_rom_wanted };

    void start(const usb::SerialNumber& serial);
    /// The interrupt only wakes the main loop, and stays masked until the next poll().
    static void on_interrupt() { core::mask(usb::controller); }

    Event poll();
    /// One packet, if one has arrived. While it is not taken the host is held off, so nothing is lost.
    std::span<const std::uint8_t> receive(std::span<std::uint8_t, usb::packet_size> buffer);
    void send(std::span<const std::uint8_t> frame) override;
    /// Ends a reply. The host holds back full packets until a short one follows.
    void flush();
    /// Less than the bus carries: it is what the processor can frame beside a 16 kHz tick.
    [[nodiscard]] std::uint32_t bytes_per_second() const override { return 400'000; }

private:
    void send_packet();

    usb::Control control_;
    std::array<std::uint8_t, usb::packet_size> packet_{};
    std::size_t filled_ = 0;
    bool started_ = false;
    bool unflushed_ = false;
    bool host_is_deaf_ = false;
};

}  // namespace ecgtester::due
