#include "instrument/measure/subject.hpp"

#include <array>

#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester {
namespace {

constexpr double first_level = 1e-3;
constexpr double sweep_rate = 8000;
/// With the second, corners of 0.05 Hz are in reach, and with the third those of 0.01 Hz.
constexpr std::array slowdowns{1.0, 6.4, 32.0};

Reference reference_from(Bench& bench, const Setup& setup, double level) {
    const Measured measured = measure_transfer(bench, {setup, reference_hertz, level});
    // Through an open switch a thousandth still arrives, which a front end's gain would make visible.
    constexpr double least_codes = 1.5;
    const bool follows = measured.point.significant() &&
                         std::abs(measured.point.gain) * measured.level >= least_codes * measured.readout.resolution;
    if (!follows) refuse_unresponsive(measured.readout.text(measured.output.mean()));
    return {measured.point, measured.level, measured.output, measured.readout};
}

/// A slow device may still be on a rail from the change of its electrodes, so it gets a second chance.
Reference patient_reference(Bench& bench, Setup setup, double level) {
    try {
        return reference_from(bench, setup, level);
    } catch (const Defective&) {
        if (bench.is_fixed()) throw;
        constexpr double patience = 20;
        setup.acquisition.delay += patience;
        return reference_from(bench, setup, level);
    }
}

/// From a device that is later than the run is long, the first pulse could pass for the last.
bool shows_every_pulse(const Signals& run) {
    Moments heights;
    for (const double start : pulse_probe::starts) {
        const auto mean_from = [&](double from) {
            return moments_of(run.output(run.between(from, from + pulse_probe::width), Signals::Gaps::bridge)).mean();
        };
        heights.add(std::abs(mean_from(start) - mean_from(start - 2 * pulse_probe::width)));
    }
    constexpr double least_share = 0.15;
    return heights.lowest() > least_share * heights.highest();
}

}  // namespace

double Reference::dither(const Bench& bench) const {
    const double peak = 8 * readout.resolution / gain();
    return !bench.is_fixed() && peak >= 3 * bench.calibration().differential_step() && peak < level ? peak : 0;
}

Bench& Subject::bench() {
    if (probed_level_ == 0) probe(std::min(first_level, bench_.differential_room(0)));
    return bench_;
}

void Subject::require_alignment() {
    require_response();
    if (!bench_.alignment()) throw Unmeasurable("a QRS does not show clearly in the output within {:g} s", max_latency);
}

const Alignment& Subject::alignment() {
    require_alignment();
    return *bench_.alignment();
}

Reading Subject::delay() {
    if (bench_.input())
        throw Unmeasurable("a device's own samples do not show when they were taken, so its delay cannot be known");
    return {alignment().seconds, alignment().uncertainty};
}

Reading Subject::sample_rate() {
    if (!bench_.input()) throw BeyondTheBoard("needs a device's own samples; send INP:SOUR EXT and push them");
    constexpr double seconds = 6;
    Setup setup = bench_.quiet_setup();
    setup.acquisition = {bench_.rate_for(0, 0), seconds};
    const Readout readout = bench_.record_unaligned(setup, {.whole = false})->readout();
    return Reading{readout.rate, readout.rate_doubt * readout.rate}.scaled(1,
                                                                           bench_.calibration().design.clock_tolerance);
}

const Reference& Subject::reference() {
    return once(reference_, [&] {
        Reference found = patient_reference(bench(), bench_.quiet_setup(), first_level);
        if (bench_.is_fixed()) return found;
        // Clipping bends the pulses, and a device that was on a rail did not show them.
        if (found.level < probed_level_ || !bench_.alignment()) probe(found.level);
        // Where noise hides such small pulses, bent ones are better than none.
        if (constexpr double larger = 4; !bench_.alignment() && larger * found.level <= first_level)
            probe(larger * found.level);
        return found;
    });
}

Reference Subject::reference_with(const Setup& setup) {
    const double level = reference().level;
    return patient_reference(bench_, setup, level);
}

const Reference& Subject::reference_on(double offset) {
    if (offset == 0) return reference();
    return once(on_offsets_[offset], [&] {
        const double plain = reference().gain();
        try {
            Reference found = reference_with(bench_.quiet_setup(offset));
            if (found.gain() >= least_gain_kept_on_offset * plain) return found;
        } catch (const Defective&) {
            // It was sound without the offset.
        }
        throw Defective("an offset of {:g} mV between the electrodes saturates the device", offset * 1e3);
    });
}

const Transfer& Subject::gain(double hertz) {
    if (hertz == reference_hertz) return reference().point;
    bench_.require_rate(hertz);
    bench_.require_band(hertz);
    return once(gains_[hertz], [&] {
        const double level = reference_.value ? reference_.value->level : first_level;
        const Transfer point = measure_transfer(bench(), {bench_.quiet_setup(), hertz, level}).point;
        if (!point.significant()) require_response();  // A stopband, or a dead device?
        return point;
    });
}

Curve Subject::curve() {
    if (sweeps_.empty()) sweep(slowdowns.front());
    reused_.insert(reused_.end(), sweep_runs_.begin(), sweep_runs_.end());
    return [this](double hertz) {
        std::optional<Transfer> best;
        for (const SweptResponse& response : sweeps_) {
            // A slow sweep does not look for a held output's images, so it keeps well below them.
            constexpr double below_any_image = 20;
            const auto point =
                hertz < below_any_image || &response == &sweeps_.front() ? response.at(hertz) : std::nullopt;
            if (point && (!best || point->deviation < best->deviation)) best = point;
        }
        return best;
    };
}

bool Subject::sweep_slower() {
    if (sweeps_.size() == slowdowns.size() || bench_.is_fixed()) return false;
    sweep(slowdowns.at(sweeps_.size()));
    return true;
}

void Subject::probe(double level) {
    probed_level_ = level;
    Setup setup = bench_.quiet_setup();
    // Markers take a digital device's latency out.
    const double latest = (bench_.input() ? 0.2 : max_latency) + 0.15;
    setup.acquisition = {.rate = bench_.rate_for(2000, 0), .seconds = pulse_probe::seconds + latest};
    play(setup, sampled_waveform("pulses", setup.acquisition.rate, setup.acquisition.seconds, pulse_probe::at), level);
    const std::unique_ptr<Signals> run = bench_.record_unaligned(setup);
    const std::optional<Alignment> found = find_alignment(*run, {run->first(), run->end()});
    if (found) run->align(*found);
    bench_.align(found && shows_every_pulse(*run) ? found : std::nullopt);
}

// The output is linear as far as the reference took it. A sweep that a resonance takes further is played again.
void Subject::sweep(double slowdown) {
    require_alignment();
    const Reference& known = reference();
    constexpr double lead = 0.5;
    Setup setup = bench_.quiet_setup();
    setup.acquisition = {std::min(static_cast<std::uint32_t>(sweep_rate / slowdown), bench_.max_rate()),
                         sweep_seconds * slowdown};
    const WaveformPtr waveform = sampled_waveform(
        "sweep", setup.acquisition.rate, setup.acquisition.seconds + 2 * max_latency,
        [&](double time) { return sweep_probe::at(time / slowdown - lead, setup.acquisition.rate * slowdown); });
    constexpr double share_of_linear = 0.7;
    // A programme's one sweep must suit a device that is linear to half the first level, or has a resonance.
    constexpr double fixed_level = 0.4 * first_level;
    const int most_tries = bench_.is_fixed() ? 1 : 5;
    double level = bench_.is_fixed() ? fixed_level : share_of_linear * known.level;
    for (int tries = 0; tries < most_tries; ++tries) {
        play(setup, waveform, level);
        const std::unique_ptr<Signals> run = bench_.record(setup);
        const auto between = [&](double from, double to) { return run->between(from * slowdown, to * slowdown); };
        SweptResponse response{*run,
                               {between(0, lead), between(lead, sweep_seconds),
                                between(lead + sweep_probe::seconds + 0.05, sweep_seconds), slowdown}};
        const double swing = std::max(output_statistics(*run).span() / known.output.span(),
                                      level * response.peak_gain() / (known.level * known.gain()));
        if (swing < 0.95) {
            sweeps_.push_back(std::move(response));
            sweep_runs_.push_back(run->record().summary.id);
            return;
        }
        if (tries + 1 < most_tries) level *= 0.6 / swing;
    }
    throw Unmeasurable("even a sweep of {:.2g} mV takes the output further than it is known to be linear", level * 1e3);
}

}  // namespace ecgtester
