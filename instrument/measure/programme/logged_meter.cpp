#include "instrument/measure/programme/logged_meter.hpp"

#include "instrument/base/error.hpp"

namespace ecgtester::programme {
namespace {

/// A meter is read in the last seconds of a run, and a log must have a row within as many.
constexpr int read_seconds = 5;
/// The most that one wrong reading counts, as a share of the rate. So a few runs that the meter fails place nothing.
constexpr double worst_misfit = 0.5;

/// How badly a log fits the rates at the end of each run, wherever it is put.
class RateProfile {
public:
    RateProfile(const Programme& programme, const MeterLog& log) : shown_(log.rates_or_intervals()) {
        constexpr double least_qrs_volts = 0.5e-3;
        constexpr double least_qrs_seconds = 0.04;
        for (const Section& section : programme.sections) {
            if (!section.run.is_for_meter) continue;
            Settings last = section.run.setup.stimulus;
            for (const Step& step : section.run.setup.sequence) step.change.apply(last);
            const bool has_beats = last.amplitude >= least_qrs_volts && last.ecg.qrs_seconds >= least_qrs_seconds;
            for (int back = 0; back < read_seconds; ++back)
                due_.push_back({section.span.to - back, has_beats ? last.ecg.beats_per_minute : 0});
        }
    }

    [[nodiscard]] double readings() const { return static_cast<double>(due_.size()); }

    /// `to_log` turns the programme's seconds into the log's.
    template <class ToLog>
    [[nodiscard]] double misfit(ToLog to_log) const {
        constexpr double slowest_rate = 40;
        double sum = 0;
        for (const auto& [time, rate] : due_) {
            const double seconds = to_log(time);
            const auto next = std::ranges::upper_bound(shown_, seconds, {}, &MeterLog::Rate::place);
            if (next == shown_.begin() || next == shown_.end()) {
                sum += worst_misfit;
                continue;
            }
            const double shown = seconds - next[-1].place < read_seconds ? next[-1].beats_per_minute : 0;
            sum += std::min(worst_misfit, std::abs(shown - rate) / std::max(rate, slowest_rate));
        }
        return sum;
    }

    /// The log's seconds at which the programme could have begun.
    [[nodiscard]] Span possible_starts() const {
        return {shown_.front().place - due_.back().place, shown_.back().place};
    }

private:
    std::vector<MeterLog::Rate> shown_;
    std::vector<MeterLog::Rate> due_;
};

/// Two wrong readings more than at best.
constexpr double as_good = 2 * worst_misfit;

/// A settled meter fits over some seconds of starts: from where it has just followed each step, to where it begins to.
struct Plateau {
    double ratio = 1;
    Span starts{};
    double misfit = HUGE_VAL;
};

Plateau plateau_of(const RateProfile& profile, double ratio, Span starts, double step) {
    std::vector<double> misfits(static_cast<std::size_t>(starts.length() / step) + 1);
    for (double start = starts.from; double& misfit : misfits) {
        misfit = profile.misfit([=](double time) { return start + ratio * time; });
        start += step;
    }
    const double least = std::ranges::min(misfits);
    const auto is_worse = [&](double misfit) { return misfit > least + as_good; };
    const auto best = std::ranges::min_element(misfits);
    const auto first = std::find_if(std::make_reverse_iterator(best), misfits.rend(), is_worse).base();
    const auto end = std::find_if(best, misfits.end(), is_worse);
    const auto start_of = [&](auto place) { return starts.from + step * static_cast<double>(place - misfits.begin()); };
    return {ratio, {start_of(first), start_of(end - 1)}, least};
}

/// The right rate of the log's clock gives the widest plateau.
Plateau best_plateau(const RateProfile& profile) {
    constexpr double coarse_step = 2;
    constexpr double fine_step = 0.25;
    constexpr double ratio_step = 0.001;
    constexpr int ratio_steps = 20;
    constexpr double drift_seconds = 30;
    const Span near = plateau_of(profile, 1, profile.possible_starts(), coarse_step).starts.widened(drift_seconds);
    Plateau best = plateau_of(profile, 1, near, fine_step);
    for (int steps = -ratio_steps; steps <= ratio_steps; ++steps) {
        const Plateau tried = plateau_of(profile, 1 + steps * ratio_step, near, fine_step);
        const bool is_wider =
            tried.misfit < best.misfit + as_good && tried.starts.length() > best.starts.length() + 2 * fine_step;
        if (tried.misfit < best.misfit - as_good || is_wider) best = tried;
    }
    return best;
}

}  // namespace

PlacedMeter::PlacedMeter(const Programme& programme, const MeterLog& log, const std::optional<Recording>& recording) {
    const RateProfile profile{programme, log};
    if (profile.readings() == 0)
        throw Error(Fault::conflict, "the suite has no test of a heart-rate meter; heart-rate has");
    constexpr double longest_seconds = 7 * 24 * 3600;
    if (log.rates_or_intervals().size() < 2 || profile.possible_starts().length() > longest_seconds)
        throw Error(Fault::bad_format, "it has under two rates, or its times span over a week");
    const Plateau best = best_plateau(profile);
    // A meter that is wrong in every second run is still placed. A plateau as long as a run places nothing.
    constexpr double longest_plateau = 20;
    const bool follows = best.misfit < profile.readings() * worst_misfit / 2;
    if (recording) {
        const auto to_log = [&](double time) { return recording->clock.index_at(time) / recording->nominal_rate; };
        if (profile.misfit(to_log) <= best.misfit + as_good) {
            log_ = log.placed(
                [&](double seconds) { return recording->clock.seconds_at(seconds * recording->nominal_rate); });
            // The log's seconds may be true ones, or may be counted in samples.
            log_.time_doubt =
                std::abs(recording->clock.rate() / recording->nominal_rate - 1) * programme.setup.acquisition.seconds;
            return;
        }
    }
    if (!follows || best.starts.length() > longest_plateau) {
        throw Error(Fault::bad_format,
                    "its rates do not follow the suite's programme clearly enough to place it in time. Check that the "
                    "device logged all {:.0f} s of it, or give a recording that began with the log too",
                    programme.setup.acquisition.seconds);
    }
    // At the plateau's late end the meter moves with no delay at all.
    constexpr double margin = 2;
    const double start = std::max(best.starts.middle(), best.starts.to - margin);
    log_ = log.placed([&](double seconds) { return (seconds - start) / best.ratio; });
    log_.time_doubt = margin;
    log_.may_be_early = true;
}

MeterLog PlacedMeter::during(const Section& section) const {
    const Span read{section.span.to - read_seconds, section.span.to};
    const std::vector<MeterLog::Rate> all = log_.rates_or_intervals();
    // A log that has rows for no rate has them all the time, so one that is absent is no statement of the meter's.
    const bool is_regular = std::ranges::count(log_.rates, 0.0, &MeterLog::Rate::beats_per_minute) > 0;
    const bool has_row = std::ranges::any_of(all, [&](const MeterLog::Rate& rate) { return read.holds(rate.place); });
    if (all.front().place > read.from || all.back().place < read.to || (is_regular && !has_row))
        throw Unmeasurable("the log lacks this part of the programme, from {:.0f} to {:.0f} s", section.span.from,
                           section.span.to);
    MeterLog part = log_;
    std::erase_if(part.beats, [&](double seconds) { return !section.span.holds(seconds); });
    std::erase_if(part.rates, [&](const MeterLog::Rate& rate) { return !section.span.holds(rate.place); });
    return part.placed([&](double seconds) { return seconds - section.start; });
}

}  // namespace ecgtester::programme
