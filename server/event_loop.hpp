// Runs the main thread's handlers, and stays awake for a client that asks again as soon as it has its answer.
#pragma once

#include <chrono>
#include <utility>  // before Asio, which in Boost 1.74 forgets it

#include <boost/asio/io_context.hpp>

namespace ecgtester {

/// Waking a core takes many times as long as answering a query. So once handlers have followed each other closely for a
/// while, the loop polls for the next. The first longer pause puts it back to sleep.
class EventLoop {
public:
    explicit EventLoop(boost::asio::io_context& io) : io_(io) {}

    void run_one() {
        const Clock::time_point deadline = Clock::now() + short_pause;
        if (until_polling_ > 0 || !poll_until(deadline)) io_.run_one();
        if (Clock::now() >= deadline) {
            until_polling_ = streak;
        } else if (until_polling_ > 0) {
            --until_polling_;
        }
    }

private:
    using Clock = std::chrono::steady_clock;

    static constexpr std::chrono::microseconds short_pause{100};
    /// Longer than the instrument's own bursts. It also spreads the cost where the client needs this very core.
    static constexpr int streak = 64;

    bool poll_until(Clock::time_point deadline) {
        while (io_.poll_one() == 0) {
            if (Clock::now() >= deadline) return false;
        }
        return true;
    }

    boost::asio::io_context& io_;
    int until_polling_ = streak;
};

}  // namespace ecgtester
