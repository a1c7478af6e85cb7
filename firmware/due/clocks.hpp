// Clocks and time: 84 MHz, the watchdog, a free-running counter, and waits that all end.
#pragma once

#include <cstdint>

#include "firmware/due/registers.hpp"

namespace ecgtester::due {

constexpr std::uint32_t master_clock_hz = 84'000'000;
constexpr std::uint32_t counter_hz = master_clock_hz / 2;

/// Starts the watchdog, the master clock and the counter.
void start_clocks();
/// False if the USB PLL does not lock. The board can do without it.
[[nodiscard]] bool start_usb_clock();
void enable_clock(Peripheral peripheral);

inline void feed_watchdog() { wdt::wdt[wdt::cr] = wdt::cr_key(0xA5) | wdt::cr_wdrstt; }
/// Whether this start follows the watchdog or give_up().
[[nodiscard]] bool restarted_by_fault();
/// For what cannot go on: opens the leads and restarts, which ends in the safe state.
[[noreturn]] void give_up();

/// Counts at counter_hz, and wraps.
inline std::uint32_t counter() { return tc::tc0[tc::cv0]; }

/// Needs the counter.
class Deadline {
public:
    explicit Deadline(std::uint32_t microseconds)
        : start_(counter()), counts_(microseconds * (counter_hz / 1'000'000)) {}
    [[nodiscard]] bool passed() const { return counter() - start_ > counts_; }

private:
    std::uint32_t start_;
    std::uint32_t counts_;
};

inline void pause(std::uint32_t microseconds) {
    for (const Deadline deadline{microseconds}; !deadline.passed();) {
    }
}

/// Reads a status register until a bit is set, `polls` times at most.
[[nodiscard]] inline bool await_bit(const volatile std::uint32_t& status, std::uint32_t bit, std::uint32_t polls) {
    while ((status & bit) == 0) {
        if (--polls == 0) return false;
    }
    return true;
}

}  // namespace ecgtester::due
