#include "instrument/analysis/timing/loop/sweep_checks.hpp"

#include "instrument/analysis/transfer.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {
namespace {

constexpr double passage_hertz = (marker_probe::first_hertz + marker_probe::last_hertz) / 2;
/// From the passage. Beyond it the weights are next to nothing.
constexpr Span passage_span{-0.6, 0.35};

/// Each frequency has the weight that it has in a marker, so the device gives both the same size and phase.
Phasor passage_at(const Placed& placed, double time) {
    const double pace =
        placed.band.samples().rate / (placed.clock.index_at(time + 0.5) - placed.clock.index_at(time - 0.5));
    const double middle = sweep_probe::time_of(passage_hertz);
    Phasor sum;
    double weights = 0;
    placed.band.each(placed.clock.index_at(time), passage_span, [&](double since, double value) {
        const auto [cycles, hertz] = sweep_probe::moment_at(middle + since * pace);
        const double weight =
            hertz *
            std::pow(hump(0.5 + (hertz - passage_hertz) / (marker_probe::last_hertz - marker_probe::first_hertz)), 3);
        sum += value * std::polar(weight, -two_pi * cycles);
        weights += weight / 2;
    });
    return weights > 0 ? sum / weights : sum;
}

}  // namespace

double passage_time() { return sweep.from + sweep_probe::time_of(passage_hertz); }

std::optional<Loss> loss_towards_passage(const Placed& placed, double time, int side) {
    constexpr double step = 0.01;
    double found = time;
    double largest = 0;
    for (int i = -5; i * step < longest_loss; ++i) {
        const double tried = time - side * i * step;
        if (const double size = std::abs(passage_at(placed, tried));
            size > std::exchange(largest, std::max(size, largest)))
            found = tried;
    }
    constexpr double most_difference = 0.1;
    if (std::abs(largest / placed.chain.peak - 1) > most_difference ||
        !placed.band.samples().are_whole(placed.clock.index_at(found + passage_span.from),
                                         placed.clock.index_at(found + passage_span.to)))
        return std::nullopt;
    for (int pass = 0; pass < 4; ++pass)
        found -= std::arg(passage_at(placed, found) * std::polar(1.0, -placed.chain.phase)) / (two_pi * passage_hertz);
    constexpr double by_dispersion = 0.5e-3;
    return loss_of_shift(placed, side * (time - found), placed.slack + by_dispersion);
}

// Three successive steps of a sine of known frequency cancel, whatever its size, phase and level. So little but noise
// is left of the sweep, and a jump stands out.
bool sweep_is_broken(const Placed& placed, Span span) {
    constexpr Span steady{sweep.from + 0.15, sweep.from + sweep_probe::seconds - 1};
    const double loop = seconds * loop_of(span.to - steady.from);
    const double first = std::ceil(std::max(0.0, placed.clock.index_at(std::max(span.from, loop + steady.from))));
    const std::span<const float> values =
        placed.band.samples().between(first, placed.clock.index_at(std::min(span.to, loop + steady.to)));
    const double rate = placed.rate();
    std::vector<double> left;
    for (std::size_t i = 3; i < values.size(); ++i) {
        const double time = placed.clock.seconds_at(first + static_cast<double>(i) - 1.5) - loop - sweep.from;
        const double turn = 2 * std::cos(two_pi * sweep_probe::moment_at(time).hertz / rate);
        const double rest = double{values[i]} - values[i - 3] - (1 + turn) * (double{values[i - 1]} - values[i - 2]);
        if (!std::isnan(rest)) left.push_back(std::abs(rest));
    }
    if (left.empty()) return false;
    constexpr double least_contrast = 9;  // over a median, which is 0.67 sigma
    constexpr double least_jump = 0.04;
    const double floor = std::max(least_contrast * quantile(left, 0.5), least_jump * placed.chain.peak);
    const auto reach = static_cast<std::ptrdiff_t>(std::max(20.0, 0.1 * rate));
    for (auto at = left.begin(); at != left.end(); ++at) {
        if (*at < floor) continue;
        const double around =
            quantile({at - std::min(reach, at - left.begin()), at + std::min(reach, left.end() - at)}, 0.6);
        if (*at > least_contrast * around) return true;
    }
    return false;
}

}  // namespace ecgtester::quick_loop
