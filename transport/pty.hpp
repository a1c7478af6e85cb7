// The board's end of a pseudo-terminal, for programs that stand in for a board.
#pragma once

#include <filesystem>

#include "transport/tty.hpp"

namespace ecgtester::transport {

class Pty {
public:
    /// `link`, unless empty, is a symbolic link to the host's end for as long as this lives. A stale one is replaced.
    explicit Pty(std::filesystem::path link);
    ~Pty();
    Pty(const Pty&) = delete;
    Pty& operator=(const Pty&) = delete;

    [[nodiscard]] const Tty& host_end() const { return host_end_; }

    [[nodiscard]] std::span<std::uint8_t> read(std::span<std::uint8_t> buffer, std::chrono::microseconds timeout) const;
    /// What the host has no room for is lost, as on a real line.
    void write(std::span<const std::uint8_t> bytes) const { own_end_.write(bytes, {}); }

    /// Whether the host goes by the board's time, which must then be told often, and be kept within its limit.
    [[nodiscard]] bool shares_clock() const { return clock_ != nullptr; }
    [[nodiscard]] SharedClock::TimePoint time_limit() const {
        return clock_ ? clock_->limit() : SharedClock::TimePoint::max();
    }
    /// Call it after writing all that the board has sent by then.
    void tell_time(SharedClock::TimePoint time) const {
        if (clock_) clock_->set_now(time);
    }

private:
    Tty own_end_;
    Tty host_end_;  ///< Kept open, so that hosts may come and go without a hang-up.
    std::unique_ptr<SharedClock> clock_;
    std::filesystem::path link_;
};

}  // namespace ecgtester::transport
