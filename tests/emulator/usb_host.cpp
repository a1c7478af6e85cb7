#include "tests/emulator/usb_host.hpp"

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t full_packet = 64;
constexpr Time transaction = 52us;  // 19 full packets in a frame

UsbHost::Request get_descriptor(unsigned type, unsigned index, std::uint16_t length) {
    return {0x80, 6, static_cast<std::uint16_t>(type << 8U | index),
            static_cast<std::uint16_t>(index == 0 ? 0 : 0x0409), length};
}

Packet answered(const std::optional<Packet>& reply) {
    require(reply.has_value(), "a request that a serial port must answer was stalled");
    return reply.value_or(Packet{});
}

std::string text_of(const Packet& descriptor) {
    require(descriptor.size() == descriptor.at(0) && descriptor.at(1) == 3, "a malformed string descriptor");
    std::string text;
    for (std::size_t i = 2; i < descriptor.size(); i += 2) text += static_cast<char>(descriptor[i]);
    return text;
}

}  // namespace

Time UsbHost::next_event() const {
    if (!chip.outside.usb_plugged || !chip.usb.attached()) return never;
    const bool bulk = ready() && ((!chip.outside.usb.to_board.empty() && chip.usb.can_take(out_endpoint_)) ||
                                  (chip.usb.can_give(in_endpoint_) && !chip.outside.usb_host_is_deaf));
    return !seen_ || !transfers_.empty() || bulk ? std::max(bus_free_at_, chip.now()) : never;
}

void UsbHost::on_event() {
    bus_free_at_ = chip.now() + transaction;
    if (!std::exchange(seen_, true)) return enumerate();
    if (transfers_.empty()) return step_bulk();
    step_control(transfers_.front());
}

void UsbHost::enumerate() {
    const Transfer reset{.request = {}, .done = {}, .stage = Stage::reset};
    in_endpoint_ = out_endpoint_ = 0;
    transfers_ = {reset};
    control(get_descriptor(1, 0, 64),
            [](const auto& reply) { require(answered(reply).at(7) == full_packet, "bMaxPacketSize0"); });
    transfers_.push_back(reset);
    control({0x00, 5, 23}, [this](const auto& reply) {
        answered(reply);
        address_ = 23;
        bus_free_at_ = chip.now() + 2ms;
    });
    control(get_descriptor(1, 0, 18), [this](const auto& reply) { on_device_descriptor(answered(reply)); });
    control(get_descriptor(6, 0, 10),
            [](const auto& reply) { require(!reply, "a full-speed device must stall the qualifier"); });
}

void UsbHost::control(Request request, Done done) {
    transfers_.push_back({std::move(request), done ? std::move(done) : answered});
}

void UsbHost::set_line(std::uint32_t baud, bool dtr) {
    const Packet coding{static_cast<std::uint8_t>(baud),
                        static_cast<std::uint8_t>(baud >> 8U),
                        static_cast<std::uint8_t>(baud >> 16U),
                        0,
                        0,
                        0,
                        8};
    control({0x21, 0x20, 0, 0, 7, coding});
    control({0xA1, 0x21, 0, 0, 7},
            [coding](const auto& reply) { require(reply == coding, "the line coding read back differently"); });
    control({0x21, 0x22, static_cast<std::uint16_t>(dtr ? 3 : 0)});
}

void UsbHost::step_control(Transfer& transfer) {
    UsbController& device = chip.usb;
    const Request& request = transfer.request;
    if (transfer.stage == Stage::reset) {
        device.bus_reset();
        address_ = 0;
        bus_free_at_ = chip.now() + 10ms;
        return transfers_.pop_front();
    }
    require(device.address() == address_, "the device listens at address {}, and the host speaks to {}",
            device.address(), address_);
    require(chip.now() < transfer.deadline, "request {:#x} was not answered in 50 ms", request.code);
    if (transfer.stage != Stage::setup && device.stalled()) return complete(std::nullopt);
    const auto low = [](unsigned word) { return static_cast<std::uint8_t>(word); };
    switch (transfer.stage) {
        case Stage::setup:
            device.setup({request.type, request.code, low(request.value), low(request.value >> 8U), low(request.index),
                          low(request.index >> 8U), low(request.length), low(request.length >> 8U)});
            transfer.deadline = chip.now() + 50ms;
            transfer.stage = bit(request.type, 7) ? Stage::data_in : Stage::data_out;
            if (request.length == 0) transfer.stage = Stage::status_in;
            break;
        case Stage::data_in:
            if (const auto packet = device.in(0)) {
                transfer.reply.insert(transfer.reply.end(), packet->begin(), packet->end());
                require(transfer.reply.size() <= request.length, "the device sent more than was asked for");
                if (packet->size() < full_packet || transfer.reply.size() == request.length)
                    transfer.stage = Stage::status_out;
            }
            break;
        case Stage::data_out:
            if (device.out(0, request.data)) transfer.stage = Stage::status_in;
            break;
        case Stage::status_in:
            if (const auto packet = device.in(0)) {
                require(packet->empty(), "a status packet with data");
                complete(Packet{});
            }
            break;
        default:
            require(!device.can_give(0), "the device has a packet too many");
            if (device.out(0, {})) complete(Packet{transfer.reply});
    }
}

void UsbHost::complete(const std::optional<Packet>& reply) {
    const Done done = std::move(transfers_.front().done);
    transfers_.pop_front();
    done(reply);
}

void UsbHost::on_device_descriptor(const Packet& descriptor) {
    require(descriptor.size() == 18 && descriptor[0] == 18 && descriptor[17] == 1, "a malformed device descriptor");
    device_descriptor = descriptor;
    control(get_descriptor(3, 0, 255), [](const auto& reply) { require(reply == Packet{4, 3, 9, 4}, "no language"); });
    control(get_descriptor(3, descriptor[15], 255), [this](const auto& reply) { product = text_of(answered(reply)); });
    control(get_descriptor(3, descriptor[16], 255), [this](const auto& reply) { serial = text_of(answered(reply)); });
    control(get_descriptor(2, 0, 9), [this](const auto& head) {
        control(get_descriptor(2, 0, answered(head).at(2)),
                [this](const auto& reply) { on_configuration(answered(reply)); });
    });
}

void UsbHost::on_configuration(const Packet& descriptors) {
    std::vector<Packet> endpoints;
    std::vector<Packet> classes;
    bool has_union = false;
    std::size_t position = 0;
    for (; position < descriptors.size(); position += descriptors[position]) {
        require(descriptors[position] >= 4 && position + descriptors[position] <= descriptors.size(),
                "a descriptor's length is wrong");
        const Packet d{&descriptors[position], &descriptors[position] + descriptors[position]};
        if (d[1] == 4) classes.push_back({d.at(4), d.at(5), d.at(6), d.at(7)});
        if (d[1] == 5) endpoints.push_back(d);
        has_union = has_union || d == Packet{5, 0x24, 6, 0, 1};
    }
    require(has_union && classes == std::vector<Packet>{{1, 2, 2, 0}, {2, 0x0A, 0, 0}} && endpoints.size() == 3,
            "not a CDC-ACM port with protocol 0");
    control({0x00, 9, descriptors.at(5)}, [this, endpoints](const auto& reply) {
        answered(reply);
        for (const Packet& d : endpoints) {
            chip.usb.require_endpoint(d.at(2), d.at(3), d.at(4));
            if (d[3] == 2) (bit(d[2], 7) ? in_endpoint_ : out_endpoint_) = d[2] % 16U;
        }
    });
    set_line(9600, false);
    set_line(250'000, true);
}

void UsbHost::step_bulk() {
    Outside::Line& line = chip.outside.usb;
    if (const auto packet = chip.outside.usb_host_is_deaf ? std::nullopt : chip.usb.in(in_endpoint_)) {
        held_back_.insert(held_back_.end(), packet->begin(), packet->end());
        if (packet->size() == full_packet) return;
        line.to_host.insert(line.to_host.end(), held_back_.begin(), held_back_.end());
        return held_back_.clear();
    }
    const auto end = line.to_board.begin() + static_cast<std::ptrdiff_t>(std::min(full_packet, line.to_board.size()));
    if (chip.usb.out(out_endpoint_, {line.to_board.begin(), end})) line.to_board.erase(line.to_board.begin(), end);
}

}  // namespace ecgtester::emulator
