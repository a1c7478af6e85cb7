// The host's end of the protocol: the handshake, and requests that are repeated until the board answers.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "transport/port.hpp"
#include "transport/wire/codec.hpp"

namespace ecgtester::transport {

struct LinkCounters {
    std::uint64_t frames_sent = 0;
    std::uint64_t frames_received = 0;
    std::uint64_t damaged_at_host = 0;
    std::uint64_t damaged_at_board = 0;
    std::uint64_t retransmissions = 0;
};

/// Why a board is in its safe state, with the mend.
[[nodiscard]] std::string describe_fault(const wire::Status& status);
/// What a board has sent as text, made fit to print.
[[nodiscard]] std::string printable(std::span<const std::uint8_t> bytes);
/// What the answer to a self-test says is wrong. Empty if nothing is.
[[nodiscard]] std::string describe_self_test(const wire::Status& status);

/// Every call blocks, and throws LinkError when the board has stopped answering.
class Link {
public:
    using SampleHandler = std::function<void(const wire::Samples&)>;

    /// Shakes hands, and refuses a board that speaks another version of the protocol.
    explicit Link(std::unique_ptr<Port> port);

    [[nodiscard]] const Port& port() const { return *port_; }
    [[nodiscard]] const wire::Identity& identity() const { return identity_; }
    [[nodiscard]] const std::optional<wire::NetlistDevice>& netlist() const { return netlist_; }
    [[nodiscard]] const std::optional<wire::Instability>& instability() const { return instability_; }
    [[nodiscard]] const LinkCounters& counters() const { return counters_; }
    /// As transport::describe_fault(), or in a simulated board's own words.
    [[nodiscard]] std::string fault_in(const wire::Status& status) const;
    /// The highest sample rate that this link carries with room for retransmission.
    [[nodiscard]] std::uint32_t max_rate() const;
    /// How long `bytes` occupy the line.
    [[nodiscard]] std::chrono::microseconds line_time(std::size_t bytes) const;

    /// As its USB descriptor gives it.
    [[nodiscard]] std::string serial() const;
    /// Goes over to a faster port of the same board, if one has come up. Not during a stream.
    bool move_to_faster_port();

    /// For later requests.
    void set_analog(wire::Analog analog) { analog_ = analog; }
    /// The same, and refuses firmware that cannot drive it. It ends any stream.
    void require_analog(wire::Analog analog);

    /// Finds out which optional parts of the protocol the firmware has. Not during a stream.
    void ask_features();
    /// False until ask_features().
    [[nodiscard]] bool has_trigger_pins() const { return (features_.bits & wire::Features::trigger_pins) != 0; }

    /// Queues a message that has no reply. It leaves with the next request.
    void post(const auto& message) { post_frame(wire::encode(message)); }
    [[nodiscard]] std::size_t posted_bytes() const { return outgoing_.size(); }
    void count_retransmission() { ++counters_.retransmissions; }

    /// The line keeps order, so the status reflects everything that was posted before the request.
    template <class Request>
    wire::Status request(Request message, const SampleHandler& on_samples = {}) {
        message.tag = ++tag_;
        if constexpr (requires { message.analog; }) message.analog = analog_;
        return await_status(wire::encode(message), on_samples);
    }

private:
    /// Takes each intact message, and says whether it was the reply.
    using Receiver = std::function<bool(std::span<const std::uint8_t>)>;

    void shake_hands();
    void post_frame(const wire::Frame& frame);
    wire::Status await_status(const wire::Frame& request, const SampleHandler& on_samples);
    bool exchange(const wire::Frame& request, const Receiver& receiver);
    /// Whether the message is one that describes a simulated netlist.
    bool take_description(std::span<const std::uint8_t> message);
    bool receive(std::chrono::microseconds patience, const Receiver& receiver);

    std::unique_ptr<Port> port_;
    wire::Identity identity_;
    wire::Deframer deframer_;
    LinkCounters counters_;
    wire::Cause cause_;
    wire::Features features_;
    std::optional<wire::NetlistDevice> netlist_;
    std::optional<wire::Instability> instability_;
    std::vector<std::uint8_t> outgoing_;
    wire::Analog analog_ = wire::Analog::stock;
    std::uint8_t tag_ = 0;
};

}  // namespace ecgtester::transport
