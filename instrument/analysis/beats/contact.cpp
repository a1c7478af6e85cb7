#include "instrument/analysis/beats/contact.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "instrument/analysis/events.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

/// Before a lead opens, for the error of the latency.
constexpr double opening_guard_seconds = 0.1;
/// After it closes or the output leaves a rail, for filters to stop ringing.
constexpr double reconnection_guard_seconds = 0.5;
constexpr double longest_recovery_seconds = 60;

/// The latest one before the part that is analysed, whose effects may reach into it.
std::optional<std::int64_t> earlier_reconnection(Signals& run) {
    const Timeline& timeline = run.record().timeline;
    const auto delay = static_cast<std::int64_t>(run.record().delay_samples);
    Settings settings = timeline.initial;
    std::optional<std::int64_t> closed;
    for (const auto& [position, change] : timeline.changes) {
        const std::int64_t index = static_cast<std::int64_t>(position) - delay;
        if (index > run.first()) break;
        if (settings.leads_open != Leads{}) closed = index;
        change.apply(settings);
    }
    return closed;
}

/// The sample after the output's last stay on a rail, if it has one: at its highest or lowest for longer than a clipped
/// wave would be. A flat baseline is like that too, so a stay counts only if it is there from the start or is far from
/// where the output ends up.
std::optional<std::int64_t> end_of_saturation(const Signals& run, std::int64_t from, std::int64_t end) {
    constexpr double least_stay_seconds = 0.25;
    constexpr double flatness = 0.005;      // of the output's span
    constexpr double least_distance = 0.1;  // likewise
    constexpr double final_seconds = 2;
    if (end <= from) return std::nullopt;
    const std::vector<double> volts = run.output({from, end}, Signals::Gaps::bridge);
    const auto [lowest, highest] = std::ranges::minmax(volts);
    const double span = highest - lowest;
    const auto final_samples = std::min<std::ptrdiff_t>(std::ssize(volts), std::lround(final_seconds * run.rate()));
    const double final_level = quantile({volts.end() - final_samples, volts.end()}, 0.5);
    const auto seconds = [&](std::int64_t samples) { return static_cast<double>(samples) / run.rate(); };

    std::optional<std::int64_t> freed;
    std::int64_t arrived = from;
    for (std::int64_t next = from; const double value : volts) {
        ++next;
        if (std::min(value - lowest, highest - value) >= flatness * span) arrived = next;
        const bool is_rail = seconds(arrived - from) < reconnection_guard_seconds ||
                             std::abs(value - final_level) > least_distance * span;
        if (is_rail && seconds(next - arrived) > least_stay_seconds) freed = next;
    }
    return freed;
}

}  // namespace

std::vector<Stretch> stretches_in_contact(Signals& run) {
    std::vector<Stretch> stretches;
    // While the leads are on: the sample at which they closed, if they were ever open.
    std::optional<std::int64_t> closed = earlier_reconnection(run);
    bool on = true;
    const auto add_until = [&](std::int64_t end) {
        end = std::min(end, run.end());
        std::int64_t first = run.first();
        if (closed) {
            const std::optional<std::int64_t> freed = end_of_saturation(
                run, std::max(*closed, first), std::min(end, *closed + run.samples_in(longest_recovery_seconds)));
            first = std::max(first, freed.value_or(*closed) + run.samples_in(reconnection_guard_seconds));
        }
        if (first < end) stretches.push_back({first, end});
    };
    for (const Event& event : find_events(run)) {
        if (event.kind == Event::Kind::lead_off) {
            if (on && event.index > run.first()) add_until(event.index - run.samples_in(opening_guard_seconds));
            on = false;
        } else if (event.kind == Event::Kind::reconnection) {
            closed = event.index;
            on = true;
        }
    }
    if (on) add_until(run.end());
    return stretches;
}

}  // namespace ecgtester
