// A pipe to a board that lives in this process, and runs only while it is written to.
#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "transport/port.hpp"

namespace ecgtester::transport {

class InProcessPort final : public Port {
public:
    /// Gives the board its input, and appends what it answers.
    using Exchange = std::function<void(std::span<const std::uint8_t>, std::vector<std::uint8_t>&)>;

    using Now = std::function<std::chrono::steady_clock::time_point()>;

    explicit InProcessPort(Exchange exchange, Now clock = std::chrono::steady_clock::now)
        : exchange_(std::move(exchange)), clock_(std::move(clock)) {}

    void write(std::span<const std::uint8_t> bytes) override { exchange_(bytes, unread_); }

    std::span<const std::uint8_t> read(std::chrono::microseconds /*timeout*/) override {
        read_.swap(unread_);
        unread_.clear();
        return read_;
    }

    [[nodiscard]] std::chrono::steady_clock::time_point now() const override { return clock_(); }
    [[nodiscard]] std::string name() const override { return "in-process"; }
    [[nodiscard]] bool needs_keep_alive() const override { return false; }

private:
    Exchange exchange_;
    Now clock_;
    std::vector<std::uint8_t> unread_;
    std::vector<std::uint8_t> read_;
};

}  // namespace ecgtester::transport
