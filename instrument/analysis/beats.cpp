#include "instrument/analysis/beats.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/analysis/qrs_choice.hpp"
#include "instrument/analysis/result.hpp"

namespace ecgtester {

// The detector looks both ways in time, so the run is taken in blocks with a margin on either side.
std::vector<double> find_beats(const Signals& run) {
    constexpr double enough_rate = 600;
    const auto factor = static_cast<std::int64_t>(std::ceil(run.rate() / enough_rate));
    const double rate = run.rate() / static_cast<double>(factor);
    const std::int64_t block = std::llround(120 * rate) * factor;
    const std::int64_t margin = std::llround(15 * rate) * factor;

    std::vector<double> beats;
    for (std::int64_t start = run.first(); start < run.end(); start += block) {
        const std::int64_t from = std::max(start - margin, run.first());
        std::vector<double> volts(
            static_cast<std::size_t>((std::min(start + block + margin, run.end()) - from) / factor));
        Signals::in_pieces(from, from + std::ssize(volts) * factor, [&](std::int64_t index, std::size_t count) {
            for (const double value : run.output(index, count))
                volts[static_cast<std::size_t>((index++ - from) / factor)] += value / static_cast<double>(factor);
        });
        const double origin = (static_cast<double>(from) + static_cast<double>(factor - 1) / 2) / run.rate();
        for (const double time : choose_beats(find_candidates(volts, rate, run.resolution()))) {
            const double seconds = origin + time;
            const bool own = seconds * run.rate() >= static_cast<double>(start) &&
                             seconds * run.rate() < static_cast<double>(start + block);
            if (own && (beats.empty() || seconds > beats.back() + 0.1)) beats.push_back(seconds);
        }
    }
    return beats;
}

double heart_rate(const std::vector<double>& beats) {
    if (beats.size() < 2)
        throw Unmeasurable("the output has {} beat, and a rate needs two", beats.empty() ? "no" : "one");
    return 60 * static_cast<double>(beats.size() - 1) / (beats.back() - beats.front());
}

}  // namespace ecgtester
