#include "instrument/analysis/recovery.hpp"

#include <deque>

#include "instrument/analysis/result.hpp"

namespace ecgtester {
namespace {

/// Whole periods of both 50 and 60 Hz.
constexpr double smoothing_seconds = 0.1;

/// The model is fitted before the first disturbance, where the device has had time to be itself. If that is short,
/// it takes the end of each later interval too.
std::vector<Stretch> quiet_stretches(const Signals& run, const std::vector<Event>& events) {
    std::vector<Stretch> quiet;
    for (std::size_t i = 0; i <= events.size(); ++i) {
        const std::int64_t first = i == 0 ? run.first() : events[i - 1].index;
        const std::int64_t end = i == events.size() ? run.end() : events[i].index;
        if ((i == 0 || events[i - 1].kind != Event::Kind::lead_off) && end - first >= 8)
            quiet.push_back({i == 0 ? first : end - (end - first) / 3, end});
        if (i == 0 && static_cast<double>(end - first) >= 3 * run.rate()) break;
    }
    if (quiet.empty()) throw Unmeasurable("the run has no quiet time to take the baseline from");
    return quiet;
}

/// With no signal playing, the only measure of the gain is the first response to a differential step.
double gain_from_step(const Signals& run, const std::vector<Event>& events) {
    for (const Event& event : events) {
        if (event.differential_step == 0) continue;
        const auto count = std::min<std::int64_t>(run.end() - event.index, std::llround(run.rate() / 5) + 1);
        const std::vector<double> response = run.output(event.index, static_cast<std::size_t>(count));
        const auto [lowest, highest] = std::ranges::minmax(response);
        if (highest - lowest > 10 * run.adc_step()) return (highest - lowest) / std::abs(event.differential_step);
    }
    throw Unmeasurable("the run does not show the device's gain; play a signal during it, or use MEAS:REC?");
}

/// Calls `visit(index, baseline)`, with the baseline averaged about each index.
void each_baseline(const Signals& run, const LinearModel& model, bool has_signal,
                   const std::function<void(std::int64_t, double)>& visit) {
    const auto width = static_cast<std::size_t>(std::lround(smoothing_seconds * run.rate()));
    std::deque<double> window;
    double sum = 0;
    model.replay([&](const LinearModel::Sample& sample) {
        sum += window.emplace_back(sample.output - (has_signal ? sample.predicted : 0));
        if (window.size() > width) {
            sum -= window.front();
            window.pop_front();
        }
        visit(sample.index - std::ssize(window) / 2, sum / static_cast<double>(window.size()));
    });
}

}  // namespace

std::vector<Recovery> find_recoveries(Signals& run, std::optional<double> gain) {
    const std::vector<Event> events = find_events(run);
    if (std::ranges::all_of(events, [](const Event& e) { return e.kind == Event::Kind::lead_off; })) return {};
    const std::vector<Stretch> quiet = quiet_stretches(run, events);
    const LinearModel model{run, Signals::Part::without_offset, quiet};
    if (!gain) gain = model.responds() ? model.gain() : gain_from_step(run, events);

    const auto margin = std::llround(smoothing_seconds * run.rate() / 2) + 1;
    Moments resting;
    each_baseline(run, model, model.responds(), [&](std::int64_t index, double baseline) {
        const auto [first, end] = quiet.front();
        if ((index >= (first + end) / 2 && index < end - margin) || (resting.count() == 0 && index >= end - margin))
            resting.add(baseline);
    });

    std::vector<std::int64_t> last_outside(events.size(), 0);
    std::size_t passed = 0;
    const auto end_of = [&](std::size_t i) {
        return (i + 1 < events.size() ? events[i + 1].index : run.end()) - margin;
    };
    each_baseline(run, model, model.responds(), [&](std::int64_t index, double baseline) {
        while (passed < events.size() && index >= events[passed].index) ++passed;
        const bool outside = std::abs(baseline - resting.mean()) > recovery_band_volts * *gain;
        if (passed > 0 && outside && index < end_of(passed - 1)) last_outside[passed - 1] = index + 1;
    });

    std::vector<Recovery> recoveries;
    for (std::size_t i = 0; i < events.size(); ++i) {
        if (events[i].kind == Event::Kind::lead_off) continue;
        const std::int64_t back = std::max(last_outside[i], events[i].index);
        recoveries.push_back({events[i], back + margin < end_of(i)
                                             ? std::optional{static_cast<double>(back - events[i].index) / run.rate()}
                                             : std::nullopt});
    }
    return recoveries;
}

}  // namespace ecgtester
