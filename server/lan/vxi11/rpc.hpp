// As much of ONC RPC (RFC 5531) and XDR (RFC 4506) as VXI-11 and its port mapper need.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "server/lan/protocol.hpp"

namespace ecgtester::lan::rpc {

/// Thrown for a call that the RPC layer itself turns down.
enum class Refusal : std::uint32_t { no_such_program = 1, wrong_version = 2, no_such_procedure = 3, garbage = 4 };

/// Throws Refusal::garbage at the end of its bytes.
class Reader {
public:
    explicit Reader(std::string_view bytes) : bytes_(bytes) {}

    std::uint32_t word();
    std::string_view opaque();

private:
    std::string_view bytes_;
};

[[nodiscard]] std::string words(std::initializer_list<std::uint32_t> values);
[[nodiscard]] std::string opaque(std::string_view bytes);

struct Call {
    std::uint32_t program = 0;
    std::uint32_t procedure = 0;
    Reader arguments;
    Clock::time_point received{};
    /// Another call waits behind this one, so the client has given up on it.
    bool superseded = false;
};

class Service {
public:
    virtual ~Service() = default;
    /// Nothing if it does not have the program.
    [[nodiscard]] virtual std::optional<std::uint32_t> version_of(std::uint32_t program) const = 0;
    /// The results; or nothing, to be asked again when the peer is woken.
    virtual std::optional<std::string> answer(Call call) = 0;
};

/// The reply to a datagram; empty if none is due.
[[nodiscard]] std::string answer_datagram(Service& service, std::string_view message);

/// Serves calls one at a time, and drops a peer that sends a record of more than `longest_call` bytes.
[[nodiscard]] std::unique_ptr<Protocol> start_stream(Peer& peer, std::unique_ptr<Service> service,
                                                     std::size_t longest_call);

/// A call, as a record for a stream.
[[nodiscard]] std::string call_record(std::uint32_t id, std::uint32_t program, std::uint32_t version,
                                      std::uint32_t procedure, std::string_view arguments);

}  // namespace ecgtester::lan::rpc
