#include "tests/emulator/usb_controller.hpp"

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

std::uint32_t UsbController::Endpoint::status() const {
    const bool in_bank_free =
        configured() && (is_control() || bit(config, 8)) && to_host.size() < banks() && !in_acknowledged;
    const auto count = static_cast<std::uint32_t>(from_host.empty() ? 0 : from_host.front().size() - read_position);
    return flag(in_bank_free, 0) | flag(out_received, 1) | flag(setup_received, 2) | flag(configured(), 18) |
           count << 20U;
}

// On a control endpoint, clearing a flag is what hands the bank over. On the others FIFOCON does that afterwards.
void UsbController::Endpoint::clear_flags(std::uint32_t flags) {
    const bool consumed = (bit(flags, 1) && out_received) || (bit(flags, 2) && setup_received);
    if (bit(flags, 1)) out_received = false;
    if (bit(flags, 2)) setup_received = false;
    if (consumed && is_control()) {
        from_host.clear();
        read_position = 0;
    }
    if (!bit(flags, 0)) return;
    require(bit(status(), 0), "TXINI was cleared while it was not set");
    if (is_control()) {
        to_host.push_back(std::exchange(filling, {}));
    } else {
        in_acknowledged = true;
    }
}

void UsbController::Endpoint::release_bank() {
    require(!is_control(), "endpoint 0 has no FIFOCON");
    if (bit(config, 8)) {
        require(std::exchange(in_acknowledged, false), "FIFOCON was cleared before TXINI");
        to_host.push_back(std::exchange(filling, {}));
    } else {
        require(!from_host.empty() && !out_received, "FIFOCON was cleared before RXOUTI");
        from_host.pop_front();
        read_position = 0;
        out_received = !from_host.empty();
    }
}

std::uint32_t UsbController::read(std::uint32_t offset) {
    if (offset == 0x804) return flag(chip.pmc.usb_clock_runs(), 14);
    require_clock();
    if (offset == 0x000) return device_;
    if (offset == 0x004) return flag(reset_ended_, 3);
    if (offset == 0x01C) return enabled_;
    if (offset >= 0x130 && offset < 0x140) return endpoints_[(offset - 0x130) / 4].status();
    unknown(offset);
}

void UsbController::write(std::uint32_t offset, std::uint32_t value) {
    if (offset == 0x800) {
        control_ = value;
        return;
    }
    require_clock();
    switch (offset) {
        case 0x000: device_ = value; break;
        case 0x008: reset_ended_ = reset_ended_ && !bit(value, 3); break;
        case 0x018: interrupts_ |= value; break;
        case 0x01C:
            enabled_ = value;
            for (unsigned n = 0; n < endpoints_.size(); ++n) {
                if (!bit(value, n) || bit(value, 16 + n)) endpoints_[n] = {};
            }
            break;
        default: write_endpoint(offset, value);
    }
}

void UsbController::write_endpoint(std::uint32_t offset, std::uint32_t value) {
    const unsigned number = offset % 16 / 4;
    Endpoint& endpoint = endpoints_[number];
    require(bit(enabled_, number) && !bit(enabled_, 16 + number), "endpoint {} is disabled or held in reset", number);
    switch (offset - 4 * number) {
        case 0x100:
            for (unsigned n = number + 1; n < endpoints_.size(); ++n)
                require(!endpoints_[n].configured(), "endpoints must be allocated in rising order");
            endpoint.config = value;
            break;
        case 0x160: endpoint.clear_flags(value); break;
        case 0x1F0: endpoint.mask |= value; break;
        case 0x220:
            endpoint.mask &= ~value;
            if (bit(value, 14)) endpoint.release_bank();
            break;
        default: unknown(offset);
    }
}

bool UsbController::interrupting() const {
    if (reset_ended_ && bit(interrupts_, 3)) return true;
    for (unsigned n = 0; n < endpoints_.size(); ++n) {
        if (bit(interrupts_, 12 + n) && (endpoints_[n].status() & endpoints_[n].mask & 7U) != 0) return true;
    }
    return false;
}

std::uint8_t UsbController::read_fifo(std::uint32_t offset) {
    Endpoint& endpoint = endpoints_.at(offset / 0x8000);
    require(!endpoint.from_host.empty() && offset % 0x8000 == endpoint.read_position &&
                endpoint.read_position < endpoint.from_host.front().size(),
            "a FIFO was read out of order, or past its packet");
    return endpoint.from_host.front()[endpoint.read_position++];
}

void UsbController::write_fifo(std::uint32_t offset, std::uint8_t byte) {
    Endpoint& endpoint = endpoints_.at(offset / 0x8000);
    require(bit(endpoint.status(), 0) && offset % 0x8000 == endpoint.filling.size() &&
                endpoint.filling.size() < endpoint.size(),
            "a FIFO was written out of order, past its size, or without TXINI");
    endpoint.filling.push_back(byte);
}

bool UsbController::attached() const {
    if (bit(device_, 8)) return false;
    require(control_ == 0x02009000 && bits(device_, 10, 11) == 3, "only a full-speed device is modelled");
    return true;
}

bool UsbController::can_take(unsigned number) const {
    const Endpoint& endpoint = endpoints_.at(number);
    return endpoint.configured() && endpoint.from_host.size() < endpoint.banks();
}

void UsbController::bus_reset() {
    reset_ended_ = true;
    device_ &= ~0xFFU;
    enabled_ = 0;
    endpoints_ = {};
}

void UsbController::setup(const Packet& request) {
    Endpoint& endpoint = endpoints_[0];
    require(endpoint.configured() && endpoint.is_control(), "endpoint 0 was not ready for a SETUP");
    endpoint = {.config = endpoint.config,
                .mask = endpoint.mask & ~(1U << 19U),
                .from_host = {request},
                .setup_received = true};
}

bool UsbController::out(unsigned number, const Packet& packet) {
    if (!can_take(number)) return false;
    Endpoint& endpoint = endpoints_[number];
    endpoint.out_received = endpoint.out_received || endpoint.from_host.empty();
    endpoint.from_host.push_back(packet);
    return true;
}

std::optional<Packet> UsbController::in(unsigned number) {
    if (!can_give(number)) return std::nullopt;
    Packet packet = std::move(endpoints_[number].to_host.front());
    endpoints_[number].to_host.pop_front();
    return packet;
}

void UsbController::require_endpoint(unsigned address, unsigned type, unsigned size) const {
    const Endpoint& endpoint = endpoints_.at(address % 16);
    require(endpoint.configured() && bit(endpoint.config, 8) == bit(address, 7) &&
                bits(endpoint.config, 11, 12) == type && endpoint.size() == size,
            "endpoint {:#x} is not set up as its descriptor says", address);
}

void UsbController::require_clock() const {
    require(chip.pmc.usb_clock_runs() && bit(control_, 15) && !bit(control_, 14),
            "the USB controller is disabled, frozen or without its clock");
}

}  // namespace ecgtester::emulator
