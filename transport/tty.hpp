// An open terminal device. It uses termios2 directly, because neither POSIX nor Asio can ask for 250000 baud.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <span>

#include "transport/descriptor.hpp"
#include "transport/port.hpp"
#include "transport/shared_clock.hpp"

namespace ecgtester::transport {

/// Its calls throw LinkError.
class Tty {
public:
    /// Opens it and takes the advisory lock, which unlike exclusive mode also stops root.
    explicit Tty(const std::filesystem::path& path);
    Tty(Descriptor descriptor, std::string name) : name_(std::move(name)), descriptor_(std::move(descriptor)) {}

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] int descriptor() const { return descriptor_.get(); }

    /// Eight bits and nothing else: no echo, no flow control, and no drop of DTR on closing. Discards what is buffered.
    void make_raw(std::uint32_t baud) const;
    [[nodiscard]] std::uint32_t baud() const;
    /// While exclusive, nobody but root can open it.
    void set_exclusive(bool exclusive) const;
    /// A terminal without modem lines ignores it.
    void set_dtr(bool raised) const;

    /// The part of `buffer` that was filled; empty after `timeout`.
    [[nodiscard]] std::span<std::uint8_t> read(std::span<std::uint8_t> buffer, std::chrono::microseconds timeout) const;
    /// False if it made no headway for `timeout`; the rest is then not sent.
    bool write(std::span<const std::uint8_t> bytes, std::chrono::microseconds timeout) const;

    /// The clock by which timeouts pass: the computer's, or one that is shared with a simulated board.
    [[nodiscard]] std::chrono::steady_clock::time_point now() const;
    /// Sleeps by that clock.
    void sleep_for(std::chrono::microseconds duration) const;
    /// Lets a shared clock run on while the caller is elsewhere.
    void announce_pause(std::chrono::microseconds pause) const;

private:
    [[nodiscard]] bool await(short event, std::chrono::microseconds timeout) const;
    [[noreturn]] void gone() const;

    std::string name_;
    Descriptor descriptor_;
    std::unique_ptr<SharedClock> clock_;  ///< Null unless it is shared.
};

}  // namespace ecgtester::transport
