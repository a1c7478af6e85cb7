#include "instrument/analysis/timing/own_clock.hpp"

#include <numeric>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/analysis/timing/comparison.hpp"
#include "instrument/dsp/fourier.hpp"
#include "instrument/dsp/peak.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester {
namespace {

/// The true rate over the nominal one.
struct ClockRatio {
    double value = 1;
    double doubt = widest_clock_error;
};

/// Of a signal without its drift: the frequency that has its power on either side.
double rms_hertz(const std::vector<double>& values, double rate) {
    double slopes = 0;
    for (std::size_t i = 1; i < values.size(); ++i) slopes += std::pow(values[i] - values[i - 1], 2);
    const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
    return squares > 0 ? std::sqrt(slopes / squares) * rate / two_pi : 0;
}

/// As it would be at `ratio` times the rate that it was read at, with its middle in place.
std::vector<double> retimed(const std::vector<double>& output, double ratio) {
    const auto last = static_cast<double>(output.size() - 1);
    std::vector<double> values(output.size());
    for (double i = 0; double& value : values) {
        const double place = std::clamp(last / 2 + (i++ - last / 2) * ratio, 0.0, last);
        const auto before = std::min(static_cast<std::size_t>(place), output.size() - 2);
        value = std::lerp(output[before], output[before + 1], place - static_cast<double>(before));
    }
    return values;
}

/// Tries each ratio at every lag. Nothing if none makes the output follow the stimulus.
std::optional<ClockRatio> search_ratio(Signals& run, Stretch stretch) {
    // Over a long delay, the clock's error adds up to more than the latency.
    const double drift = widest_clock_error *
                         static_cast<double>(stretch.end + static_cast<std::int64_t>(run.record().delay_samples)) /
                         run.rate();
    const Thinned thinned{run, {lags_for(run).earliest - drift, lags_for(run).latest + drift}};
    const std::vector<double> output = thinned.output(stretch);
    const std::vector<double> stimulus = thinned.stimulus(stretch);
    constexpr std::size_t least_samples = 8;
    if (output.size() < least_samples) return std::nullopt;
    const double hertz = rms_hertz(without_drift(stimulus, thinned.rate()), thinned.rate());
    if (hertz == 0) return std::nullopt;

    constexpr double cycles_a_step = 0.25;
    constexpr double least_steps = 6;
    const double cycles = std::min(hertz, run.readout().bandwidth) * static_cast<double>(stretch.length()) / run.rate();
    const auto steps = static_cast<int>(std::max(widest_clock_error * cycles / cycles_a_step, least_steps));
    const double step = widest_clock_error / steps;
    std::vector<double> fits;
    double significance = 0;
    for (int i = -steps; i <= steps; ++i) {
        const Comparison comparison{stimulus, retimed(output, 1 + i * step), thinned.rate()};
        const std::size_t place = comparison.best_place();
        fits.push_back(std::abs(comparison.correlation(place)));
        if (fits.back() == std::ranges::max(fits)) significance = comparison.significance(place);
    }
    const auto best = std::ranges::max_element(fits);
    // So many tries give chance more room than one has.
    constexpr double plain_correlation = 0.5;
    constexpr double beyond_chance = 8;
    if (*best < plain_correlation && significance < beyond_chance) return std::nullopt;
    // One step or one beat fits at any rate.
    constexpr double telling = 0.9;
    if (std::min(fits.front(), fits.back()) > telling * *best) return ClockRatio{};
    if (best == fits.begin() || best + 1 == fits.end()) return std::nullopt;
    return ClockRatio{
        1 + (static_cast<double>(best - fits.begin() - steps) + vertex_of(best[-1], *best, best[1])) * step, step};
}

/// The seconds by which the output of a block is behind the stimulus.
struct Slip {
    double time = 0;
    double seconds = 0;
    double deviation = 0;  ///< If all that differs between the two were noise.
};

/// Most of that difference is the device's filtering, which is the same in every block. How far the slips stray from
/// the line through their neighbours shows the share that is not.
double true_share_of_deviation(const std::vector<Slip>& slips) {
    constexpr std::size_t least_to_tell = 6;
    constexpr double least_share = 0.01;
    if (slips.size() < least_to_tell) return 1;
    std::vector<double> strays;
    for (auto slip = slips.begin() + 1; slip + 1 != slips.end(); ++slip) {
        const double along = (slip->time - slip[-1].time) / (slip[1].time - slip[-1].time);
        strays.push_back(std::abs(slip->seconds - std::lerp(slip[-1].seconds, slip[1].seconds, along)) /
                         slip->deviation);
    }
    return std::max(least_share, quantile(std::move(strays), 0.5) / median_sigmas);
}

/// One block of the output against the stimulus. It is tapered, so that a beat which its end cuts has no say.
class BlockFit {
public:
    BlockFit(const Thinned& thinned, Stretch played, Stretch seen)
        : rate_(thinned.rate()),
          stimulus_(without_drift(thinned.stimulus(played), rate_)),
          output_(without_drift(thinned.output(seen), rate_)),
          taper_(output_.size()) {
        for (double i = 0; double& weight : taper_) weight = hann(i++, static_cast<double>(taper_.size()));
    }

    [[nodiscard]] std::size_t places() const { return stimulus_.size() - output_.size() + 1; }

    [[nodiscard]] double correlation(std::size_t place) const {
        double product = 0;
        double played = 0;
        double seen = 0;
        for (std::size_t i = 0; i < output_.size(); ++i) {
            product += taper_[i] * stimulus_[place + i] * output_[i];
            played += taper_[i] * stimulus_[place + i] * stimulus_[place + i];
            seen += taper_[i] * output_[i] * output_[i];
        }
        return played * seen > 0 ? product / std::sqrt(played * seen) : 0;
    }

    /// It is the stimulus's slopes that time it. This is their rms over the stimulus's own, in radians a second, and
    /// the seconds to their middle.
    [[nodiscard]] std::pair<double, double> slopes(std::size_t place) const {
        double energy = 0;
        double sum = 0;
        double moment = 0;
        for (std::size_t i = 1; i < taper_.size(); ++i) {
            const double square = taper_[i] * std::pow(stimulus_[place + i] - stimulus_[place + i - 1], 2);
            energy += taper_[i] * std::pow(stimulus_[place + i], 2);
            sum += square;
            moment += square * static_cast<double>(i) / rate_;
        }
        return {rate_ * std::sqrt(sum / energy), moment / sum};
    }

private:
    double rate_;
    std::vector<double> stimulus_;
    std::vector<double> output_;
    std::vector<double> taper_;
};

/// Follows the slip through an aligned run, a block at a time.
class SlipTracker {
public:
    explicit SlipTracker(Signals& run) : run_(run) {}

    void look_at(Stretch block) {
        const double expected = expected_at(static_cast<double>(block.first + block.end) / 2 / run_.rate());
        std::optional<Slip> slip = measure(block, expected + bias_);
        // Two blocks that share their only beat say the same.
        if (constexpr double least_apart = 0.4;
            !slip || (!slips_.empty() && slip->time < slips_.back().time + least_apart))
            return;
        // The device delays another signal by another time, which is none of the clock's doing.
        if (!slips_.empty() && signal_changes_within({last_first_, block.end}))
            bias_ = slip->seconds - expected_at(slip->time);
        last_first_ = block.first;
        slip->seconds -= bias_;
        slips_.push_back(*slip);
    }

    /// Each slip, less the first, as a place among the samples. `clock` is the one by which the run was read.
    [[nodiscard]] std::vector<Landmark> landmarks(const DeviceClock& clock) const {
        const double share = true_share_of_deviation(slips_);
        std::vector<Landmark> found;
        for (const auto& [time, seconds, deviation] : slips_)
            found.push_back({clock.index_at(time + run_.lag() + seconds), time + run_.lag() + slips_.front().seconds,
                             share * deviation});
        return found;
    }

private:
    /// It goes on from the latest slip as it has over the second half of them.
    [[nodiscard]] double expected_at(double time) const {
        if (slips_.size() < 2) return slips_.empty() ? 0 : slips_.back().seconds;
        const Slip& earlier = slips_[(slips_.size() - 1) / 2];
        return std::lerp(earlier.seconds, slips_.back().seconds,
                         (time - earlier.time) / (slips_.back().time - earlier.time));
    }

    [[nodiscard]] bool signal_changes_within(Stretch stretch) {
        const RunRecord& record = run_.record();
        const auto& changes = record.timeline.changes;
        const auto place_of = [&](const TimedChange& entry) {
            return static_cast<std::int64_t>(entry.index) - static_cast<std::int64_t>(record.delay_samples);
        };
        for (; next_change_ < changes.size() && place_of(changes[next_change_]) < stretch.end; ++next_change_) {
            const Settings before = std::exchange(settings_, changes[next_change_].change.applied_to(settings_));
            if (settings_.function != before.function || settings_.frequency != before.frequency ||
                settings_.ecg.rhythm != before.ecg.rhythm || settings_.ecg.shape != before.ecg.shape)
                latest_change_ = place_of(changes[next_change_]);
        }
        return latest_change_ && *latest_change_ >= stretch.first;
    }

    /// The nearest peak of the correlation. The first block chooses the largest, and its sign.
    [[nodiscard]] std::optional<Slip> measure(Stretch block, double expected) {
        constexpr double reach = 0.06;
        const std::int64_t shift = run_.samples_in(expected);
        const Stretch seen{block.first + shift, block.end + shift};
        if (std::max(block.end, seen.end) > run_.end()) return std::nullopt;
        const Thinned thinned{run_, {-reach, reach}};
        const BlockFit match{thinned, block, seen};
        std::size_t place = match.places() / 2;
        if (sign_ == 0) {
            const auto size_at = [&](std::size_t at) { return std::abs(match.correlation(at)); };
            for (std::size_t at = 0; at < match.places(); ++at) {
                constexpr double clearly = 1.01;
                if (size_at(at) > clearly * size_at(place)) place = at;
            }
        }
        const double sign = sign_ != 0 ? sign_ : std::copysign(1, match.correlation(place));
        const auto fit = [&](std::size_t at) { return sign * match.correlation(at); };
        const auto inside = [&] { return place > 0 && place + 1 < match.places(); };
        while (inside() && std::max(fit(place - 1), fit(place + 1)) > fit(place))
            place = fit(place + 1) > fit(place - 1) ? place + 1 : place - 1;
        constexpr double least_fit = 0.3;
        if (!inside() || fit(place) < least_fit) return std::nullopt;
        sign_ = sign;
        const double peak = static_cast<double>(place) + vertex_of(fit(place - 1), fit(place), fit(place + 1));
        constexpr double independent_values = 25;  // In an ECG's band and a tapered block.
        constexpr double least_misfit = 0.01;
        constexpr double beside_a_gap = 30;  // One that a gap has bent counts only if there is no other.
        const auto [radians_a_second, middle] = match.slopes(place);
        const double radians = std::sqrt((least_misfit + 1 / std::pow(fit(place), 2) - 1) / independent_values);
        return Slip{static_cast<double>(block.first) / run_.rate() + middle,
                    static_cast<double>(shift) / run_.rate() + thinned.lag_at(peak),
                    radians / radians_a_second * (run_.gaps(seen).empty() ? 1 : beside_a_gap)};
    }

    Signals& run_;
    std::vector<Slip> slips_;
    double sign_ = 0;
    double bias_ = 0;
    std::int64_t last_first_ = 0;
    Settings settings_ = run_.record().timeline.initial;
    std::size_t next_change_ = 0;
    std::optional<std::int64_t> latest_change_;
};

/// Every block of what is wanted, and on the way there only enough to keep the thread.
FittedClock tracked(Signals& run, const DeviceClock& clock, Stretch anchor, Stretch wanted) {
    const std::int64_t block = run.samples_in(2);
    const std::int64_t longest_step = run.samples_in(120);
    SlipTracker tracker{run};
    for (std::int64_t first = anchor.first; first < std::max(anchor.end, wanted.end);) {
        tracker.look_at({first, first + block});
        const std::int64_t step = std::min({(first - anchor.first) / 8, longest_step, wanted.first - first});
        first += std::max(step, block / 2);
    }
    const std::vector<Landmark> landmarks = tracker.landmarks(clock);
    if (landmarks.size() < 2) return {clock, {}, {}};
    FittedClock fitted = fit_clock(landmarks, clock.rate());
    // Slips that are sure only around one moment, as a step's are, give no rate.
    return fitted.clock.rate_doubt < widest_clock_error / 10 ? fitted : FittedClock{clock, {}, {}};
}

std::optional<std::vector<ClockJump>> follow_own_clock(Signals& run) {
    const InputSummary& input = *run.record().summary.input;
    const Stretch wanted{run.first(), run.end()};
    for (const Stretch& stretch : stretches_to_align_by(run)) {
        const std::optional<ClockRatio> ratio = search_ratio(run, stretch);
        if (!ratio) continue;
        DeviceClock clock = clock_by_arrival(input, ratio->value * input.settings.rate);
        clock.rate_doubt = ratio->doubt;
        run.set_clock(clock);
        if (const std::optional<Alignment> rough = own_alignment(run)) {
            run.align(*rough);
            run.restrict_to(0, run.stimulus_end());
            const FittedClock fitted = tracked(run, clock, stretch, {wanted.first, wanted.end + wanted.end / 30});
            run.set_clock(fitted.as_recorded());
            run.align(own_alignment(run).value_or(*rough));
            return fitted.jumps;
        }
        run.set_clock(clock_by_arrival(input, input.settings.rate));
    }
    return std::nullopt;
}

}  // namespace

std::optional<std::vector<ClockJump>> align_by_stimulus(Signals& run) {
    if (run.readout().digital) return follow_own_clock(run);
    // One that shows nothing counts as prompt.
    run.align(own_alignment(run).value_or(Alignment{}));
    return std::vector<ClockJump>{};
}

std::string unplaced_note(const Signals& run) {
    return "the stimulus does not show in the device's samples, so they are timed by their arrival and INP:SRAT" +
           rate_hint(*run.record().summary.input);
}

}  // namespace ecgtester
