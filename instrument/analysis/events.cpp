#include "instrument/analysis/events.hpp"

#include <map>

#include "instrument/analysis/result.hpp"

namespace ecgtester {
namespace {

using Events = std::map<std::int64_t, Event>;

constexpr std::int64_t shortest_stretch = 8;

bool any_open(const Settings& settings) { return settings.leads_open[0] || settings.leads_open[1]; }

bool has_square_variation(const Settings& settings) {
    return std::ranges::any_of(settings.electrodes, [](const Electrode& e) {
        return e.resistor.shape == Shape::square || e.capacitor.shape == Shape::square;
    });
}

/// Returns whether any impedance follows a square wave.
bool add_timeline_events(const Signals& run, Events& events) {
    const RunRecord& record = run.record();
    Settings settings = record.timeline.initial;
    bool squares = has_square_variation(settings);
    if (any_open(settings)) events[run.first()] = {Event::Kind::lead_off, run.first()};
    for (const auto& [position, change] : record.timeline.changes) {
        const std::int64_t index = std::max(
            run.first(), static_cast<std::int64_t>(position) - static_cast<std::int64_t>(record.delay_samples));
        if (index >= run.end()) break;
        const Settings before = std::exchange(settings, change.applied_to(settings));
        squares = squares || has_square_variation(settings);
        const double step = settings.differential.offset - before.differential.offset;
        if (any_open(settings) != any_open(before)) {
            events[index] = {any_open(settings) ? Event::Kind::lead_off : Event::Kind::reconnection, index};
        } else if (!any_open(settings) && (step != 0 || settings.common_mode.offset != before.common_mode.offset)) {
            events.try_emplace(index, Event{Event::Kind::offset_step, index}).first->second.differential_step += step;
        }
    }
    if (const auto first = events.find(run.first());
        first != events.end() && first->second.kind != Event::Kind::lead_off)
        events.erase(first);
    return squares;
}

void add_impedance_steps(Signals& run, Events& events) {
    constexpr std::size_t most = 10'000;
    Signals::in_pieces(run.first(), run.end() - 1, [&](std::int64_t first, std::size_t count) {
        const std::vector<wire::Outputs> applied = run.applied(first, count + 1);
        for (std::size_t i = 1; i <= count && events.size() < most; ++i) {
            const auto jumps = [&](std::size_t side) {
                const wire::Electrode& now = applied[i].electrodes[side];
                const wire::Electrode& before = applied[i - 1].electrodes[side];
                return std::abs(now.resistor - before.resistor) > 20 ||
                       std::abs(now.capacitor() - before.capacitor()) > 100;
            };
            const bool open = applied[i].electrodes[0].open() || applied[i].electrodes[1].open();
            const std::int64_t index = first + static_cast<std::int64_t>(i);
            if (!open && (jumps(0) || jumps(1))) events.try_emplace(index, Event{Event::Kind::impedance_step, index});
        }
    });
}

}  // namespace

std::vector<Event> find_events(Signals& run) {
    Events events;
    if (add_timeline_events(run, events)) add_impedance_steps(run, events);
    std::vector<Event> ordered;
    for (const auto& entry : events) ordered.push_back(entry.second);
    return ordered;
}

std::vector<Stretch> stretches_with_leads_on(const Signals& run) {
    Events events;
    add_timeline_events(run, events);
    std::vector<Stretch> stretches{{run.first(), run.end()}};
    for (const auto& [index, event] : events) {
        if (event.kind == Event::Kind::lead_off) stretches.back().end = index;
        if (event.kind == Event::Kind::reconnection)
            stretches.push_back({index + std::llround(3 * run.rate()), run.end()});
    }
    std::erase_if(stretches, [](const Stretch& s) { return s.length() < shortest_stretch; });
    return stretches;
}

std::vector<Stretch> connected_stretches(const Signals& run) {
    std::vector<Stretch> stretches = stretches_with_leads_on(run);
    if (!stretches.empty()) return stretches;
    if (run.end() - run.first() < shortest_stretch) throw Unmeasurable("the run is too short");
    throw Unmeasurable("a lead was open, or only just closed, throughout the run");
}

}  // namespace ecgtester
