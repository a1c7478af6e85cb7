#include "firmware/due/usb_serial.hpp"

#include <utility>

#include "firmware/due/clocks.hpp"

namespace ecgtester::due {

using namespace uotghs;
using usb::controller;

void UsbSerial::start(const usb::SerialNumber& serial) {
    constexpr std::uint32_t full_speed_only = 3;
    control_.serial = serial;
    if (!start_usb_clock()) return;
    controller[ctrl] = ctrl_uimod | ctrl_usbe | ctrl_otgpade;
    if (!await_bit(controller[sr], sr_clkusable, 200'000)) return;
    controller[devier] = devier_eorstes;
    controller[devctrl] = devctrl_spdconf(full_speed_only) | devctrl_detach(0);
    core::set_priority(controller, core::Priority::background);
    started_ = true;
}

UsbSerial::Event UsbSerial::poll() {
    if (!started_) return Event::none;
    Event event = Event::none;
    if ((controller[devisr] & devisr_eorst) != 0) {
        controller[devicr] = devicr_eorstc;
        control_.reset();
        event = Event::bus_reset;
    }
    control_.poll();
    core::unmask(controller);
    return control_.wants_boot_rom() ? Event::boot_rom_wanted : event;
}

std::span<const std::uint8_t> UsbSerial::receive(std::span<std::uint8_t, usb::packet_size> buffer) {
    if (!control_.configured() || !usb::out_endpoint.has(deveptisr_rxouti)) return {};
    const auto packet = usb::out_endpoint.read(buffer);
    usb::out_endpoint.clear(devepticr_rxoutic);
    usb::out_endpoint[deveptidr] = deveptidr_fifoconc;
    return packet;
}

void UsbSerial::send(std::span<const std::uint8_t> frame) {
    unflushed_ = true;
    for (const std::uint8_t byte : frame) {
        packet_[filled_++] = byte;
        if (filled_ == packet_.size()) send_packet();
    }
}

void UsbSerial::flush() {
    if (std::exchange(unflushed_, false)) send_packet();
}

// A host that has stopped reading costs one wait. After that packets are dropped until it reads again.
void UsbSerial::send_packet() {
    constexpr std::uint32_t patience_microseconds = 5000;
    const std::span packet{packet_.data(), std::exchange(filled_, 0)};
    for (const Deadline deadline{patience_microseconds}; !usb::in_endpoint.has(deveptisr_txini);) {
        if (!host_is_deaf_ && !deadline.passed()) continue;
        host_is_deaf_ = true;
        return;
    }
    host_is_deaf_ = false;
    usb::in_endpoint.write(packet);
    usb::in_endpoint.clear(devepticr_txinic);
    usb::in_endpoint[deveptidr] = deveptidr_fifoconc;
}

}  // namespace ecgtester::due
