// Times two pieces of work in turn, so that whatever else the computer does falls on both alike.
#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>
#include <vector>

namespace ecgtester::bench {

/// The median seconds of each.
inline std::pair<double, double> alternate(const std::function<void()>& first, const std::function<void()>& second) {
    constexpr int rounds = 41;
    const auto time = [](const std::function<void()>& work) {
        const auto start = std::chrono::steady_clock::now();
        work();
        return std::chrono::duration<double>{std::chrono::steady_clock::now() - start}.count();
    };
    std::vector<double> firsts;
    std::vector<double> seconds;
    for (int round = 0; round < rounds; ++round) {
        firsts.push_back(time(first));
        seconds.push_back(time(second));
    }
    std::ranges::sort(firsts);
    std::ranges::sort(seconds);
    return {firsts[rounds / 2], seconds[rounds / 2]};
}

}  // namespace ecgtester::bench
