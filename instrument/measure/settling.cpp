#include "instrument/measure/settling.hpp"

#include <numeric>

namespace ecgtester {
namespace {

constexpr double quiet_seconds = 1.5;
constexpr double longest_wait = 160;

/// The last step is where the recovery starts.
Sequence steps_of(const Disturbance& disturbance) {
    const auto leads = [](Settings& s) -> auto& { return s.leads_open; };
    const auto mains = [](Settings& s) -> auto& { return s.differential.amplitude; };
    switch (disturbance.kind) {
        case Disturbance::Kind::step:
            return {{quiet_seconds,
                     Change{}.set([](Settings& s) -> auto& { return s.differential.offset; }, disturbance.volts)}};
        case Disturbance::Kind::overload:
            return {{quiet_seconds, Change{}.set(mains, disturbance.volts)},
                    {quiet_seconds + 1, Change{}.set(mains, 0)}};
        default: {
            const bool positive = disturbance.kind == Disturbance::Kind::positive_lead;
            return {{quiet_seconds, Change{}.set(leads, {positive, !positive})},
                    {quiet_seconds + 2, Change{}.set(leads, {})}};
        }
    }
}

/// The output from the last step on, less its level before the first.
class Baseline {
public:
    Baseline(const Signals& run, double start) : run_(run), before_(run.output(run.between(0, quiet_seconds - 0.1))) {
        sums_ = run.output({run.samples_in(start) - 1, run.end()});
        for (const double level = moments_of(before_).mean(); double& value : sums_) value -= level;
        std::partial_sum(sums_.begin(), sums_.end(), sums_.begin());
    }

    [[nodiscard]] double seconds() const { return static_cast<double>(sums_.size() - 1) / run_.rate(); }
    /// Between two shares of its length.
    [[nodiscard]] double mean(double from, double to) const {
        const auto first = static_cast<std::size_t>(from * static_cast<double>(sums_.size() - 1));
        const auto end = static_cast<std::size_t>(to * static_cast<double>(sums_.size() - 1));
        return (sums_[end] - sums_[first]) / static_cast<double>(end - first);
    }

    /// Noise would keep leaving the band after the baseline is inside. So it is averaged: over a 20th of the result,
    /// or for as long as it takes to be small against the band.
    [[nodiscard]] Reading back_within(double band, double band_doubt) const {
        double window = 0.001;
        for (constexpr double clearance = 8; clearance * noise(window) > band; window *= 2) {
            if (window > longest_average) throw Unmeasurable("the noise hides the band of the recovery");
        }
        const double rough = averaged(window, band, 0).value;
        window = std::max(window, std::min(rough / 20, longest_average));
        const double rounding = run_.is_dithered(moments_of(before_).deviation()) ? 0 : run_.resolution() / 2;
        return averaged(window, band, std::hypot(3.5 * noise(window), band_doubt, rounding));
    }

private:
    static constexpr double longest_average = 0.2;

    [[nodiscard]] std::size_t width_of(double window) const {
        return static_cast<std::size_t>(std::max<std::int64_t>(run_.samples_in(window), 1));
    }
    [[nodiscard]] double noise(double window) const { return block_means(before_, width_of(window)).deviation(); }

    [[nodiscard]] Reading averaged(double window, double band, double doubt) const {
        const std::size_t width = width_of(window);
        LastOutside outside{band, std::min(doubt, 0.8 * band)};
        for (std::size_t end = width; end < sums_.size(); ++end) {
            outside.add(static_cast<double>(end) / run_.rate() - window / 2,
                        (sums_[end] - sums_[end - width]) / static_cast<double>(width));
        }
        return outside.seconds(run_.alignment().uncertainty + window / 6);
    }

    const Signals& run_;
    std::vector<double> before_;
    std::vector<double> sums_;
};

/// A rail inside the band would keep the output there, whatever the device is going through.
void require_linear_beyond(Subject& subject, double band) {
    constexpr double just_beyond = 1.15;
    double linear = subject.reference().level;
    if (linear <= band)
        linear = measure_transfer(subject.bench(), {subject.board().quiet_setup(), reference_hertz, just_beyond * band})
                     .level;
    if (linear <= band)
        throw Unmeasurable("the output may clip inside the band, as it is linear only to {:.2g} mV", linear * 1e3);
}

}  // namespace

void require_reach(const Bench& bench, const Disturbance& disturbance) {
    switch (disturbance.kind) {
        case Disturbance::Kind::step: return bench.require_differential(0, disturbance.volts);
        case Disturbance::Kind::overload: return bench.require_differential(-disturbance.volts, disturbance.volts);
        default: return bench.require_electrodes();
    }
}

Reading measure_recovery(Subject& subject, const Disturbance& disturbance) {
    require_reach(subject.board(), disturbance);
    subject.require_alignment();
    const Reference& reference = subject.reference();
    const double band = disturbance.band * reference.gain();
    const double band_doubt =
        band * share_of(referred_to_input({band}, reference.point, subject.board().calibration()));
    Setup setup = subject.board().quiet_setup();
    setup.sequence = steps_of(disturbance);
    const double start = setup.sequence.back().seconds;
    constexpr double fixed_wait = 12;
    for (double wait = subject.board().is_fixed() ? fixed_wait : 5;; wait *= 2.4) {
        setup.acquisition = {.rate = 1000, .seconds = start + wait, .delay = 0.5};
        const std::unique_ptr<Signals> run = subject.bench().record(setup);
        const Baseline baseline{*run, start};
        const double end = baseline.mean(0.9, 1);
        const double drift = end - baseline.mean(0.8, 0.9);
        Reading back = baseline.back_within(band, band_doubt);

        // A ringing device passes through the band on its way, so it must also have stayed, and have slowed down.
        const bool stayed = back.value < 0.6 * baseline.seconds() && std::abs(end) < 0.7 * band;
        const bool slowed = std::abs(drift) < 0.2 * band;
        if (stayed && slowed) {
            if (back.value <= 0.05) require_linear_beyond(subject, disturbance.band);
            return back;
        }
        if (subject.board().is_fixed()) {
            return {std::max(0.0, back.value - back.uncertainty), 0, Reading::Kind::at_least,
                    fmt::format("the output has not come to rest in the {:g} s that the programme waits", wait)};
        }
        const bool stuck = wait > 20 && std::abs(end) > band && std::abs(drift) < 1e-3 * std::abs(end);
        if (stuck || wait > longest_wait) {
            throw Defective("after {:.0f} s the output is still {:.2g} mV from where it was, referred to the input",
                            wait, 1e3 * std::abs(end) / reference.gain());
        }
    }
}

}  // namespace ecgtester
