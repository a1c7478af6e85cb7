#include "transport/link.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "transport/wire/ports.hpp"

namespace ecgtester::transport {
namespace {

using namespace std::chrono_literals;

constexpr auto reply_timeout = 25ms;
// Attempts are counted, not timed, so that a host that was suspended does not blame the board. Together they
// outlast the reset that opening the Due's programming port causes.
constexpr int max_attempts = 60;
constexpr std::uint32_t slowest_line = wire::uart_baud / 10;  // bytes a second

constexpr const char* or_bare = "; if there is only the Due, start the daemon with --analog bare";

std::string describe_parts(std::uint8_t parts) {
    std::string names;
    const auto add = [&](wire::Part part, const char* name) {
        if ((parts & part) != 0) (names += names.empty() ? "" : ", ") += name;
    };
    add(wire::potentiometer, "AD5242 at 0x2C (Re1 and Re2)");
    add(wire::positive_capacitor, "DAC121C085 at 0x0D (Ce1)");
    add(wire::negative_capacitor, "DAC121C085 at 0x0E (Ce2)");
    return names;
}

}  // namespace

std::string printable(std::span<const std::uint8_t> bytes) {
    std::string text;
    for (const std::uint8_t byte : bytes) text += byte < ' ' || byte > '~' ? '?' : static_cast<char>(byte);
    return text;
}

std::string describe_self_test(const wire::Status& status) {
    if (status.failed_parts == 0) return "";
    if (status.reason == wire::Reason::not_bare || status.reason == wire::Reason::parts_reset)
        return describe_fault(status);
    return fmt::format("no answer, or a wrong one, from the {}{}", describe_parts(status.failed_parts),
                       status.failed_parts == wire::every_part ? or_bare : "");
}

std::string describe_fault(const wire::Status& status) {
    switch (status.reason) {
        case wire::Reason::none: break;
        case wire::Reason::power_up: return "the board restarted; check its supply";
        case wire::Reason::queue_empty: return "the board's queue ran empty; lower ACQ:SRAT or the host's load";
        case wire::Reason::host_silent: return "the board heard nothing from the host for 2 s";
        case wire::Reason::usb_reset: return "the board saw a USB reset; check the cable and the isolator";
        case wire::Reason::i2c_fault:
            if (status.failed_parts == wire::every_part)
                return fmt::format("no part of the stock analog board answers on I2C; check its supply{}", or_bare);
            return fmt::format("no answer on I2C from the {}; check the analog board's supply and wiring",
                               describe_parts(status.failed_parts));
        case wire::Reason::bad_rate: return "the board refused the sample rate";
        case wire::Reason::watchdog: return "the board restarted after a fault, a hang or an update";
        case wire::Reason::unsolved: return "the simulated circuit could not be solved";
        case wire::Reason::parts_reset:
            return "the analog board's I2C parts lost their settings; check its supply, which may have dipped";
        case wire::Reason::not_bare:
            return "the daemon expects a bare Due, but the stock analog board answers on I2C; start it with --analog "
                   "stock";
    }
    return fmt::format("the board stopped, giving reason {}", static_cast<int>(status.reason));
}

Link::Link(std::unique_ptr<Port> port) : port_(std::move(port)) {
    shake_hands();
    counters_.retransmissions = 0;
}

std::string Link::serial() const { return fmt::format("{:02X}", fmt::join(identity_.serial, "")); }

bool Link::move_to_faster_port() {
    std::unique_ptr<Port> faster = port_->faster_port(serial());
    if (!faster) return false;
    const wire::Frame release = wire::encode(wire::Release{});
    port_->write(release.bytes());
    std::this_thread::sleep_for(reply_timeout);  // It must arrive before the other port's greeting.
    port_ = std::move(faster);
    shake_hands();
    return true;
}

void Link::shake_hands() {
    const bool answered = exchange(wire::encode(wire::Hello{.tag = tag_}), [this](std::span<const std::uint8_t> bytes) {
        if (wire::Busy busy; wire::decode(bytes, busy)) {
            throw PortInUse(fmt::format(
                "the Due on {} is in use by its other USB port; stop the ecgtesterd that has it", port_->name()));
        }
        // The version comes first in every layout, so it is set even if the rest does not fit.
        return wire::decode(bytes, identity_) || identity_.protocol != wire::protocol_version;
    });
    if (!answered) {
        throw LinkError(fmt::format(
            "{} does not answer as an ecgtester board; load the firmware with 'ecgtester flash'", port_->name()));
    }
    if (identity_.protocol != wire::protocol_version) {
        throw LinkError(
            fmt::format("the firmware on {} speaks protocol {} and this daemon {}; update it with 'ecgtester flash'",
                        port_->name(), identity_.protocol, wire::protocol_version));
    }
}

// Firmware from before the bare Due ignores a request that names it.
void Link::require_analog(wire::Analog analog) {
    set_analog(analog);
    if (analog == wire::Analog::stock) return;
    try {
        request(wire::Prepare{.rate = wire::min_rate});
    } catch (const LinkError&) {
        request(wire::Poll{});
        throw LinkError(fmt::format(
            "the firmware on {} is too old to drive a bare Due; update it with 'ecgtester flash'", port_->name()));
    }
}

// Older firmware ignores the question, so a poll follows it: once that is answered, no features are still to come. The
// question is repeated in case the line has damaged it or its answer.
void Link::ask_features() {
    constexpr int questions = 5;
    for (int asked = 0; asked < questions && features_.bits == 0; ++asked) {
        post(wire::AskFeatures{});
        request(wire::Poll{});
    }
}

std::string Link::fault_in(const wire::Status& status) const {
    if (status.reason != wire::Reason::unsolved || cause_.text.size == 0) return describe_fault(status);
    return printable({cause_.text.begin(), cause_.text.end()});
}

// A sample costs 4 bytes out and 2 back, one direction at a time. The rest is framing, turn-round and reserve.
std::uint32_t Link::max_rate() const {
    constexpr std::uint32_t bytes_per_sample = 10;
    return std::min(wire::max_rate, identity_.bytes_per_second / bytes_per_sample);
}

std::chrono::microseconds Link::line_time(std::size_t bytes) const {
    return std::chrono::microseconds{1s} * static_cast<std::int64_t>(bytes) /
           std::max(identity_.bytes_per_second, slowest_line);
}

void Link::post_frame(const wire::Frame& frame) {
    outgoing_.insert(outgoing_.end(), frame.bytes().begin(), frame.bytes().end());
    ++counters_.frames_sent;
}

wire::Status Link::await_status(const wire::Frame& request, const SampleHandler& on_samples) {
    wire::Status status;
    wire::Samples samples;
    cause_.text.size = 0;
    const bool answered = exchange(request, [&](std::span<const std::uint8_t> bytes) {
        if (wire::decode(bytes, cause_) || wire::decode(bytes, features_)) return false;
        if (on_samples && wire::decode(bytes, samples)) on_samples(samples);
        return wire::decode(bytes, status) && status.tag == tag_;
    });
    if (!answered) throw LinkError(fmt::format("the board on {} stopped answering", port_->name()));
    counters_.damaged_at_board = status.damaged_frames;
    return status;
}

bool Link::exchange(const wire::Frame& request, const Receiver& receiver) {
    for (int attempt = 0; attempt < max_attempts; ++attempt) {
        if (attempt > 0) count_retransmission();
        post_frame(request);
        const auto patience = reply_timeout + line_time(outgoing_.size());
        port_->write(outgoing_);
        outgoing_.clear();
        if (receive(patience, receiver)) return true;
    }
    return false;
}

// They come with every reply, so one that the line has damaged is made up for.
bool Link::take_description(std::span<const std::uint8_t> message) {
    if (wire::NetlistDevice device; wire::decode(message, device)) {
        netlist_ = device;
        return true;
    }
    wire::Instability instability;
    if (!wire::decode(message, instability)) return false;
    instability_ = instability;
    return true;
}

// Only an intact message extends the wait, so a port that pours out noise is given up like a silent one.
bool Link::receive(std::chrono::microseconds patience, const Receiver& receiver) {
    auto deadline = port_->now() + patience;
    bool answered = false;
    for (auto left = patience; !answered && left > 0us;
         left = std::chrono::duration_cast<std::chrono::microseconds>(deadline - port_->now())) {
        auto input = port_->read(left);
        if (input.empty()) break;
        const std::uint64_t frames_before = counters_.frames_received;
        for (auto message = deframer_.next(input); !message.empty(); message = deframer_.next(input)) {
            ++counters_.frames_received;
            answered = answered || (!take_description(message) && receiver(message));
        }
        if (counters_.frames_received > frames_before) deadline = std::max(deadline, port_->now() + reply_timeout);
    }
    counters_.damaged_at_host = deframer_.damaged_frames();
    return answered;
}

}  // namespace ecgtester::transport
