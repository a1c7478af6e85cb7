// Between a protocol and the connection that carries it. A protocol does no I/O of its own and never blocks.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace ecgtester::lan {

using Clock = std::chrono::steady_clock;

/// A second connection, from here to the client. What it answers is ignored.
class BackChannel {
public:
    enum class State { connecting, open, failed };

    virtual ~BackChannel() = default;
    [[nodiscard]] virtual State state() const = 0;
    /// A short message. A client that has stopped reading loses the channel.
    virtual void send(std::string_view bytes) = 0;
};

/// The client at the other end.
class Peer {
public:
    virtual ~Peer() = default;

    [[nodiscard]] virtual const std::string& address() const = 0;
    /// What is appended here leaves after the present or the next Protocol::advance().
    [[nodiscard]] virtual std::string& output() = 0;
    /// Add no more than is owed already. advance() is called when there is room again.
    [[nodiscard]] virtual bool congested() const = 0;
    /// It has sent its last byte, though it may still be listening.
    [[nodiscard]] virtual bool hung_up() const = 0;
    /// It no longer listens, either.
    [[nodiscard]] virtual bool deaf() const = 0;
    /// Like hung_up(), but also true while its last bytes have not been read yet. It asks the kernel.
    [[nodiscard]] virtual bool has_closed() const = 0;
    /// Finds out whether a peer that has hung up is still listening. If it is not, deaf() soon says so.
    virtual void probe() = 0;
    /// It has sent bytes that advance() is about to be given.
    [[nodiscard]] virtual bool input_waiting() const = 0;

    /// Has advance() called soon, but not from inside this call.
    virtual void wake() = 0;
    /// Takes the place of any earlier time.
    virtual void wake_at(Clock::time_point time) = 0;
    /// Ends the protocol after this advance(), and the connection when the output has left.
    virtual void finish() = 0;
    /// Connects to a port of the peer's own address, never any other. It wakes when that has succeeded or failed.
    [[nodiscard]] virtual std::unique_ptr<BackChannel> call_back(std::uint16_t port) = 0;
};

class Protocol {
public:
    /// How much a protocol may leave in its input while it waits for the rest of a header.
    static constexpr std::size_t input_capacity = 32768;

    virtual ~Protocol() = default;
    /// Does all it can, and takes what it uses from the front of `input`. The rest comes again, with whatever follows.
    virtual void advance(std::string_view& input) = 0;
};

using StartProtocol = std::function<std::unique_ptr<Protocol>(Peer&)>;

}  // namespace ecgtester::lan
