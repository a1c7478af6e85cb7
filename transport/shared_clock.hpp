// One clock for both ends of a pty, so that a simulated board and its host keep in step on a busy computer.
//
// The board keeps the time, and the host counts its timeouts in that time. The host says how far the time may run, and
// the board goes no further. So whichever of them waits for a processor, the other sees no delay.
//
// It is used only if ECGTESTER_CLOCKS names a folder. A pty's clock is the file there that is named by the pty's device
// number. It holds the time and then the limit, in nanoseconds, as two 64-bit integers. A real port has no such file.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>

namespace ecgtester::transport {

class SharedClock {
public:
    using TimePoint = std::chrono::steady_clock::time_point;

    /// The board's end makes the file and removes it. While there is no host, the time has no limit.
    enum class End { board, host };

    /// Takes a descriptor of the host's end of the pty. Null if the pty is to follow the computer's clock.
    [[nodiscard]] static std::unique_ptr<SharedClock> open(int tty, End end);

    SharedClock(std::filesystem::path path, int file, End end);
    ~SharedClock();
    SharedClock(const SharedClock&) = delete;
    SharedClock& operator=(const SharedClock&) = delete;

    [[nodiscard]] TimePoint now() const { return TimePoint{std::chrono::nanoseconds{words_->now}}; }
    [[nodiscard]] TimePoint limit() const { return TimePoint{std::chrono::nanoseconds{words_->limit}}; }
    /// For the board.
    void set_now(TimePoint time) { words_->now = std::chrono::nanoseconds{time.time_since_epoch()}.count(); }
    /// For the host.
    void set_limit(TimePoint time) { words_->limit = std::chrono::nanoseconds{time.time_since_epoch()}.count(); }

private:
    struct Words {
        std::atomic<std::int64_t> now;
        std::atomic<std::int64_t> limit;
    };

    std::filesystem::path path_;
    End end_;
    Words* words_;
};

}  // namespace ecgtester::transport
