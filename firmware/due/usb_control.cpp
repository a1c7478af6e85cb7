#include "firmware/due/usb_control.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "firmware/due/usb_endpoint.hpp"

namespace ecgtester::due::usb {
namespace {

using namespace uotghs;

constexpr Endpoint pipe = control_endpoint;

// USB 2.0, chapter 9, and the PSTN subclass of CDC.
enum StandardRequest : std::uint8_t {
    get_status = 0,
    clear_feature = 1,
    set_address = 5,
    get_descriptor = 6,
    get_configuration = 8,
    set_configuration = 9,
    get_interface = 10,
};
enum ClassRequest : std::uint8_t { set_line_coding = 0x20, get_line_coding = 0x21, set_control_lines = 0x22 };
constexpr std::uint8_t kind_bits = 0x60;
constexpr std::uint8_t class_kind = 0x20;
constexpr std::uint8_t to_an_endpoint = 0x02;
constexpr std::array<std::uint8_t, 2> zeros{};

}  // namespace

void Control::reset() {
    controller[devctrl] = controller[devctrl] & ~(devctrl_uadd | devctrl_adden);
    std::ignore = configure(0);
    std::ignore = pipe.configure();
    pipe[deveptier] = deveptier_rxstpes | deveptier_rxoutes;
    controller[devier] = devier_pep_0;
    new_address_ = 0;
    enter(Stage::idle);
}

void Control::poll() {
    if (pipe.has(deveptisr_rxstpi)) {  // A new request cancels whatever was under way.
        std::array<std::uint8_t, sizeof(Request)> bytes{};
        std::ignore = pipe.read(bytes);
        pipe.clear(devepticr_rxstpic | devepticr_rxoutic);
        new_address_ = 0;
        if (begin(std::bit_cast<Request>(bytes))) return;
        enter(Stage::idle);
        pipe[deveptier] = deveptier_stallrqs;
    } else if (pipe.has(deveptisr_rxouti)) {  // Data, or else the host's acknowledgement, which may come early.
        const bool data = stage_ == Stage::receiving_line_coding;
        if (data) std::ignore = pipe.read(line_coding_);
        pipe.clear(devepticr_rxoutic);
        enter(data ? Stage::acknowledging : Stage::idle);
    } else if (pipe.has(deveptisr_txini)) {
        if (stage_ == Stage::sending) return send_packet();
        if (stage_ == Stage::acknowledged) return finish();
        if (stage_ != Stage::acknowledging) return;
        pipe.clear(devepticr_txinic);
        enter(Stage::acknowledged);
    }
}

// A free bank wakes the main loop only while there is a use for it.
void Control::enter(Stage stage) {
    stage_ = stage;
    if (stage == Stage::idle || stage == Stage::receiving_line_coding) {
        pipe[deveptidr] = deveptidr_txinec;
    } else {
        pipe[deveptier] = deveptier_txines;
    }
}

/// False refuses the request.
bool Control::begin(const Request& request) {
    enter(Stage::acknowledging);
    if ((request.type & kind_bits) == 0) return begin_standard(request);
    if ((request.type & kind_bits) != class_kind) return false;
    switch (request.code) {
        case get_line_coding: return reply(line_coding_, request);
        case set_line_coding: enter(Stage::receiving_line_coding); return request.length == line_coding_.size();
        case set_control_lines: {
            const bool at_1200_baud =
                line_coding_[0] + 256 * line_coding_[1] == 1200 && line_coding_[2] + line_coding_[3] == 0;
            touched_ = at_1200_baud && (request.value & 1U) == 0;
            return true;
        }
        default: return false;
    }
}

bool Control::begin_standard(const Request& request) {
    const auto value = static_cast<std::uint8_t>(request.value);
    switch (request.code) {
        case get_status: return reply(zeros, request);
        case get_interface: return reply(std::span{zeros}.first(1), request);
        case get_configuration: return reply({&configuration_, 1}, request);
        case get_descriptor:
            return reply(descriptor(static_cast<std::uint8_t>(request.value >> 8U), value, serial, buffer_), request);
        case set_configuration: return configure(request.value);
        case clear_feature: return request.type == to_an_endpoint && clear_halt(request.index);
        case set_address: new_address_ = value; return true;
        default: return false;
    }
}

// The controller gives out its memory in the order of the endpoints' numbers.
bool Control::configure(std::uint16_t configuration) {
    if (configuration > 1) return false;
    controller[devept] = devept_epen0;
    configuration_ = 0;
    if (configuration == 0) return true;
    if (!notification_endpoint.configure() || !out_endpoint.configure() || !in_endpoint.configure()) return false;
    out_endpoint[deveptier] = deveptier_rxoutes;
    controller[devier] = devier_pep_0 << out_endpoint.number;
    configuration_ = 1;
    return true;
}

bool Control::clear_halt(std::uint16_t address) const {
    for (const Endpoint& endpoint : {notification_endpoint, out_endpoint, in_endpoint}) {
        if (!configured() || endpoint.address() != address) continue;
        endpoint[deveptidr] = deveptidr_stallrqc;
        endpoint[deveptier] = deveptier_rstdts;
        return true;
    }
    return false;
}

bool Control::reply(std::span<const std::uint8_t> bytes, const Request& request) {
    ends_early_ = bytes.size() < request.length;
    to_send_ = ends_early_ ? bytes : bytes.first(request.length);
    enter(Stage::sending);
    return !bytes.empty();
}

void Control::send_packet() {
    const auto packet = to_send_.first(std::min(to_send_.size(), packet_size));
    to_send_ = to_send_.subspan(packet.size());
    pipe.write(packet);
    pipe.clear(devepticr_txinic);
    if (to_send_.empty() && (packet.size() < packet_size || !ends_early_)) enter(Stage::idle);
}

// The acknowledgement of SET_ADDRESS still goes out from the old address.
void Control::finish() {
    enter(Stage::idle);
    if (new_address_ == 0) return;
    const std::uint32_t addressed =
        (controller[devctrl] & ~(devctrl_uadd | devctrl_adden)) | devctrl_uadd(new_address_);
    controller[devctrl] = addressed;
    controller[devctrl] = addressed | devctrl_adden;
    new_address_ = 0;
}

}  // namespace ecgtester::due::usb
