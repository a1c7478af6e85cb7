#include "instrument/measure/programme/logged_meter.hpp"

#include "instrument/base/error.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/measure/meter.hpp"

namespace ecgtester::programme {
namespace {

/// A meter is read in the last seconds of a run.
constexpr int read_seconds = 5;
/// The most that one wrong reading counts, as a share of the rate. So a few runs that the meter fails place nothing.
constexpr double worst_misfit = 0.5;

double misfit_of(double shown, double due) {
    constexpr double slowest_rate = 40;
    return std::min(worst_misfit, std::abs(shown - due) / std::max(due, slowest_rate));
}

/// Nearer to the worst than to what is due.
bool is_far_off(double shown, double due) { return misfit_of(shown, due) > worst_misfit / 2; }

/// A log that has rows for no rate has rows all the time, so a gap in it is a hole and no statement of the meter's.
bool has_rows_throughout(const MeterLog& log) {
    return std::ranges::count(log.rates, 0.0, &MeterLog::Rate::beats_per_minute) > 0;
}

/// Where the programme is in the log.
struct Placing {
    double start = 0;
    double ratio = 1;

    /// Turns the programme's seconds into the log's.
    double operator()(double time) const { return start + ratio * time; }
};

struct Fit {
    double misfit = 0;      ///< Summed over the readings that the log has rows for.
    double unanswered = 0;  ///< The readings that are beyond its ends, or in a gap while beats play.

    /// For a search far and wide, which would otherwise end where the log has no rows.
    [[nodiscard]] double with_unanswered() const { return misfit + worst_misfit * unanswered; }
};

/// How a log compares with the rates at the end of each run, wherever it is put.
class RateProfile {
public:
    RateProfile(const Programme& programme, const MeterLog& log)
        : shown_(log.rates_or_intervals()),
          gaps_are_holes_(has_rows_throughout(log)),
          call_sign_(programme.call_sign),
          due_(call_sign_) {
        constexpr double least_qrs_volts = 0.5e-3;
        constexpr double least_qrs_seconds = 0.04;
        for (const Section& section : programme.sections) {
            if (!section.run.is_for_meter) continue;
            Settings last = section.run.setup.stimulus;
            for (const Step& step : section.run.setup.sequence) step.change.apply(last);
            const bool has_beats = last.amplitude >= least_qrs_volts && last.ecg.qrs_seconds >= least_qrs_seconds;
            due_.push_back({section.span, has_beats ? last.ecg.beats_per_minute : 0});
        }
    }

    [[nodiscard]] double readings() const { return static_cast<double>(due_.size()) * read_seconds; }

    /// `to_log` turns the programme's seconds into the log's.
    template <class ToLog>
    [[nodiscard]] Fit fit(ToLog to_log) const {
        Fit sum;
        for (const auto& [span, rate] : due_) {
            for (int back = 0; back < read_seconds; ++back) {
                const double seconds = to_log(span.to - back);
                if (const std::optional<double> shown = row_at(seconds)) {
                    sum.misfit += misfit_of(*shown, rate);
                } else if (rate > 0 || !is_blank_at(seconds)) {
                    ++sum.unanswered;
                }
            }
        }
        return sum;
    }

    /// Whether the meter is far off in any run.
    [[nodiscard]] bool departs(Placing placing) const {
        return std::ranges::any_of(due_, [&](const SteadyRate& due) {
            const std::optional<double> shown = shown_for(due, placing);
            return shown && is_far_off(*shown, due.beats_per_minute);
        });
    }

    /// Without the runs in which it is, or which the log lacks.
    [[nodiscard]] RateProfile of_followed_runs(Placing placing) const {
        RateProfile followed = *this;
        std::erase_if(followed.due_, [&](const SteadyRate& due) {
            const std::optional<double> shown = shown_for(due, placing);
            return !shown || is_far_off(*shown, due.beats_per_minute);
        });
        return followed;
    }

    /// Only the order of the rates counts, so a meter that is inaccurate still shows it.
    [[nodiscard]] bool shows_call_sign(Placing placing) const {
        std::vector<SteadyRate> rising = call_sign_;
        std::ranges::sort(rising, {}, &SteadyRate::beats_per_minute);
        double slower = 0;
        for (const SteadyRate& due : rising) {
            const double shown = shown_for(due, placing).value_or(0);
            if (shown <= std::exchange(slower, shown)) return false;
        }
        return true;
    }

    /// The log's seconds at which the programme could have begun.
    [[nodiscard]] Span possible_starts() const {
        return {shown_.front().place - due_.back().span.to, shown_.back().place};
    }

private:
    /// Nothing in a gap, or beyond the ends.
    [[nodiscard]] std::optional<double> row_at(double seconds) const {
        const auto next = std::ranges::upper_bound(shown_, seconds, {}, &MeterLog::Rate::place);
        if (next == shown_.begin() || next == shown_.end() || next->place - next[-1].place > longest_row_spacing)
            return std::nullopt;
        return next[-1].beats_per_minute;
    }

    /// Whether to have no row then says that the meter showed no rate.
    [[nodiscard]] bool is_blank_at(double seconds) const {
        return !gaps_are_holes_ && Span{shown_.front().place, shown_.back().place}.holds(seconds);
    }

    /// The median of its readings. Nothing if the log lacks any.
    [[nodiscard]] std::optional<double> shown_for(const SteadyRate& due, Placing placing) const {
        std::vector<double> readings;
        for (int back = 0; back < read_seconds; ++back) {
            const double seconds = placing(due.span.to - back);
            const std::optional<double> shown = row_at(seconds);
            if (!shown && !is_blank_at(seconds)) return std::nullopt;
            readings.push_back(shown.value_or(0));
        }
        return quantile(readings, 0.5);
    }

    std::vector<MeterLog::Rate> shown_;
    bool gaps_are_holes_;
    std::vector<SteadyRate> call_sign_;
    std::vector<SteadyRate> due_;
};

/// Two wrong readings more than at best.
constexpr double as_good = 2 * worst_misfit;
/// One reading that is off by twice the standard's tolerance. A place with this much more misfit is e times less
/// likely.
constexpr double telling_misfit = 0.2;

/// A settled meter fits over some seconds of starts: from where it has just followed each step, to where it begins to.
struct Plateau {
    double ratio = 1;
    Span starts{};
    double misfit = HUGE_VAL;
    double merit = 0;  ///< The logarithm of its width, less its misfit in units of `telling_misfit`.

    /// At its late end the meter would move with no delay at all, and most take a second or two.
    [[nodiscard]] Placing placing() const {
        constexpr double usual_delay = 2;
        return {std::max(starts.middle(), starts.to - usual_delay), ratio};
    }
};

/// `cost` gives the misfit of a Fit.
template <class Cost>
Plateau plateau_of(const RateProfile& profile, Cost cost, double ratio, Span starts, double step) {
    std::vector<double> misfits(static_cast<std::size_t>(starts.length() / step) + 1);
    for (double start = starts.from; double& misfit : misfits) {
        misfit = std::invoke(cost, profile.fit(Placing{start, ratio}));
        start += step;
    }
    const double least = std::ranges::min(misfits);
    const auto is_worse = [&](double misfit) { return misfit > least + as_good; };
    const auto best = std::ranges::min_element(misfits);
    const auto first = std::find_if(std::make_reverse_iterator(best), misfits.rend(), is_worse).base();
    const auto end = std::find_if(best, misfits.end(), is_worse);
    const auto start_of = [&](auto place) { return starts.from + step * static_cast<double>(place - misfits.begin()); };
    double width = 0;
    for (const double misfit : misfits) width += step * std::exp((least - misfit) / telling_misfit);
    return {ratio, {start_of(first), start_of(end - 1)}, least, std::log(width) - least / telling_misfit};
}

/// The right rate of the log's clock gives the deepest and widest plateau. A gap then counts for nothing, and neither
/// does a run that the meter fails, or the fit would shift and stretch the log to get its readings away from them.
Plateau best_plateau(const RateProfile& profile) {
    constexpr double coarse_step = 2;
    constexpr double fine_step = 0.25;
    constexpr double ratio_step = 0.001;
    constexpr int ratio_steps = 20;
    constexpr double drift_seconds = 30;
    const Span near = plateau_of(profile, &Fit::with_unanswered, 1, profile.possible_starts(), coarse_step)
                          .starts.widened(drift_seconds);
    const RateProfile followed =
        profile.of_followed_runs(plateau_of(profile, &Fit::misfit, 1, near, fine_step).placing());
    Plateau best = plateau_of(followed, &Fit::misfit, 1, near, fine_step);
    for (int steps = -ratio_steps; steps <= ratio_steps; ++steps) {
        const Plateau tried = plateau_of(followed, &Fit::misfit, 1 + steps * ratio_step, near, fine_step);
        if (tried.merit > best.merit) best = tried;
    }
    return best;
}

/// Two places may leave different readings unanswered, so the other is better only if it is so with and without those.
bool fits_as_well(const Fit& fit, const Fit& other, double readings) {
    const bool answers_enough = readings - fit.unanswered >= (readings - other.unanswered) / 2;
    return fit.with_unanswered() <= other.with_unanswered() + as_good ||
           (answers_enough && fit.misfit <= other.misfit + as_good);
}

/// With a rate of NaN from where each hole begins, and beyond both ends.
MeterLog with_holes_marked(MeterLog log) {
    if (log.rates.empty()) return log;
    const bool gaps_are_holes = has_rows_throughout(log);
    std::vector<MeterLog::Rate> marked{{-HUGE_VAL, NAN}};
    for (std::size_t row = 0; row < log.rates.size(); ++row) {
        const double seconds = marked.emplace_back(log.rates[row]).place;
        if (row + 1 == log.rates.size() || (gaps_are_holes && log.rates[row + 1].place - seconds > longest_row_spacing))
            marked.push_back({seconds, NAN});
    }
    log.rates = std::move(marked);
    return log;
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
    const Placing placing = best.placing();
    const Fit by_rates = profile.fit(placing);
    if (recording) {
        const Fit fit =
            profile.fit([&](double time) { return recording->clock.index_at(time) / recording->nominal_rate; });
        if (fits_as_well(fit, by_rates, profile.readings())) {
            log_ = with_holes_marked(log.placed(
                [&](double seconds) { return recording->clock.seconds_at(seconds * recording->nominal_rate); }));
            // The log's seconds may be true ones, or may be counted in samples.
            log_.time_doubt =
                std::abs(recording->clock.rate() / recording->nominal_rate - 1) * programme.setup.acquisition.seconds;
            return;
        }
    }
    // A meter that is wrong in every second run is still placed. A plateau as long as a run places nothing.
    constexpr double longest_plateau = 20;
    if (by_rates.with_unanswered() >= profile.readings() * worst_misfit / 2 || best.starts.length() > longest_plateau) {
        throw Error(
            Fault::bad_format,
            "its rates do not follow the {:.0f} s programme; check --stimulus and that all was logged, or add --from",
            programme.setup.acquisition.seconds);
    }
    // Wrong rates are the meter's fault only if it was this programme that played.
    if (profile.departs(placing) && !profile.shows_call_sign(placing)) {
        throw Error(
            Fault::bad_format,
            "it lacks this programme's opening rates and may be of another; if a generator played, give --stimulus");
    }
    log_ = with_holes_marked(log.placed([&](double seconds) { return (seconds - placing.start) / placing.ratio; }));
    log_.may_be_early = true;
}

MeterLog PlacedMeter::during(const Section& section) const {
    MeterLog part = log_;
    if (log_.rates.empty()) {
        if (log_.beats.front() > section.span.to - read_seconds || log_.beats.back() < section.span.to)
            throw Unmeasurable("the log lacks this part of the programme");
    } else {
        // The last row before the section says whether that begins in a hole.
        const auto first = std::ranges::lower_bound(log_.rates, section.span.from, {}, &MeterLog::Rate::place);
        const auto end = std::ranges::lower_bound(log_.rates, section.span.to, {}, &MeterLog::Rate::place);
        part.rates.assign(std::isnan(first[-1].beats_per_minute) ? first - 1 : first, end);
    }
    std::erase_if(part.beats, [&](double seconds) { return !section.span.holds(seconds); });
    return part.placed([&](double seconds) { return seconds - section.start; });
}

}  // namespace ecgtester::programme
