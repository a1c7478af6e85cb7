#include "instrument/analysis/model/recovery.hpp"

#include <deque>
#include <functional>

#include "instrument/analysis/model/linear_model.hpp"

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
        const std::int64_t before = std::max(run.first(), event.index - run.samples_in(0.05));
        const auto count = std::min<std::int64_t>(run.end() - before, run.samples_in(0.25));
        const std::vector<double> response = run.output(before, static_cast<std::size_t>(count));
        const auto [lowest, highest] = std::ranges::minmax(response);
        if (highest - lowest > 10 * run.resolution()) return (highest - lowest) / std::abs(event.differential_step);
    }
    throw Unmeasurable("the run does not show the device's gain; play a signal during it, or use MEAS:REC?");
}

/// Calls `visit(index, baseline)`, with the baseline averaged about each index.
void each_baseline(const Signals& run, const LinearModel& model, bool has_signal,
                   const std::function<void(std::int64_t, double)>& visit) {
    const auto width = static_cast<std::size_t>(std::lround(smoothing_seconds * run.rate()));
    std::deque<double> window;
    double sum = 0;
    model.replay({run.first(), run.end()}, [&](const LinearModel::Sample& sample) {
        sum += window.emplace_back(sample.output - (has_signal ? sample.predicted : 0));
        if (window.size() > width) {
            sum -= window.front();
            window.pop_front();
        }
        visit(sample.index - std::ssize(window) / 2, sum / static_cast<double>(window.size()));
    });
}

/// A gap could hide the moment at which the baseline came back, and a long one that it left again.
void require_watched(const Signals& run, std::int64_t back, std::int64_t end) {
    constexpr double longest_unseen = 1;  // seconds
    const std::int64_t near = run.samples_in(smoothing_seconds);
    for (const Stretch& gap : run.gaps({back - near, end})) {
        if (gap.first < back + near || gap.length() > run.samples_in(longest_unseen)) run.require_whole(gap);
    }
}

}  // namespace

std::string not_back_after(const Event& event, const Signals& run) {
    return fmt::format("the baseline did not come back after the event at {:g} s",
                       static_cast<double>(event.index) / run.rate());
}

std::vector<Recovery> find_recoveries(Signals& run, std::optional<double> gain) {
    const std::vector<Event> events = find_events(run);
    if (std::ranges::all_of(events, [](const Event& e) { return e.kind == Event::Kind::lead_off; })) return {};
    const std::vector<Stretch> quiet = quiet_stretches(run, events);
    // A slow filter that was not seen to settle would fit the noise, and then drift away over the rest of the run.
    constexpr double settling_seconds = 8;
    constexpr double quick_hertz = 0.4;
    const bool brief = quiet.front().length() < run.samples_in(settling_seconds);
    const LinearModel model{run, Signals::Part::without_offset, quiet, brief ? quick_hertz : 0};
    if (!gain) gain = model.responds() ? model.gain() : gain_from_step(run, events);

    const auto margin = run.samples_in(smoothing_seconds) + 1;
    Moments resting;
    each_baseline(run, model, model.responds(), [&](std::int64_t index, double baseline) {
        const auto [first, end] = quiet.front();
        if ((index >= (first + end) / 2 && index < end - margin) || (resting.count() == 0 && index >= end - margin))
            resting.add(baseline);
    });

    const double band = recovery_band_volts * *gain;
    const double least_doubt = brief && model.responds() ? 0.1 : 0.02;
    const double doubt =
        std::hypot(coverage * resting.deviation(), (least_doubt + run.calibration().stimulus_tolerance()) * band,
                   run.resolution() / 4);
    std::vector<LastOutside> outside(events.size(), {band, std::min(doubt, band / 2)});
    std::size_t passed = 0;
    const auto since = [&](std::size_t i, std::int64_t index) {
        return static_cast<double>(index - events[i].index) / run.rate();
    };
    const auto watched = [&](std::size_t i) {
        return since(i, (i + 1 < events.size() ? events[i + 1].index : run.end()) - margin);
    };
    each_baseline(run, model, model.responds(), [&](std::int64_t index, double baseline) {
        while (passed < events.size() && index >= events[passed].index) ++passed;
        if (passed > 0 && since(passed - 1, index) < watched(passed - 1))
            outside[passed - 1].add(since(passed - 1, index + 1), baseline - resting.mean());
    });

    std::vector<Recovery> recoveries;
    for (std::size_t i = 0; i < events.size(); ++i) {
        if (events[i].kind == Event::Kind::lead_off) continue;
        const Reading back = outside[i].seconds(run.alignment().uncertainty + smoothing_seconds / 4);
        require_watched(run, events[i].index + run.samples_in(back.value),
                        events[i].index + run.samples_in(watched(i)));
        const bool stayed = back.value + smoothing_seconds / 2 < watched(i);
        recoveries.push_back({events[i], stayed ? back : Reading::at_least(outside[i].earliest())});
    }
    return recoveries;
}

}  // namespace ecgtester
