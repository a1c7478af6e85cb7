// A byte stream to a board.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>

namespace ecgtester::transport {

/// The board cannot be reached. what() says why, and how to mend it.
class LinkError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Another program has the port, or the board behind it.
class PortInUse : public LinkError {
public:
    using LinkError::LinkError;
};

/// Calls block, for a bounded time, and throw LinkError when the port has gone.
class Port {
public:
    virtual ~Port() = default;

    virtual void write(std::span<const std::uint8_t> bytes) = 0;
    /// What has arrived, valid until the next call. Empty if nothing came within `timeout`.
    virtual std::span<const std::uint8_t> read(std::chrono::microseconds timeout) = 0;

    /// The clock by which timeouts pass. It is the computer's, unless a simulated board keeps its own.
    [[nodiscard]] virtual std::chrono::steady_clock::time_point now() const { return std::chrono::steady_clock::now(); }
    /// Says that the host will leave the port alone for a while, through which such a board may play on.
    virtual void announce_pause(std::chrono::microseconds /*pause*/) const {}

    [[nodiscard]] virtual std::string name() const = 0;
    /// Whether the board has a clock of its own, and so must hear from the host even when nothing plays.
    [[nodiscard]] virtual bool needs_keep_alive() const { return true; }
    /// A faster port of the board with this serial number, opened, if one has come up.
    [[nodiscard]] virtual std::unique_ptr<Port> faster_port(const std::string& /*serial*/) const { return nullptr; }
};

}  // namespace ecgtester::transport
