// A device's noise, from the quick loop's silence and the tones that the model has found.
#include "instrument/analysis/noise.hpp"
#include "instrument/analysis/statistics.hpp"
#include "instrument/measure/quick/look.hpp"

namespace ecgtester {
namespace {

/// No model is better than this share of the signal, so only a larger residual shows more noise beside a signal.
constexpr double finest_model_share = 0.01;
/// Nor does one that is less than this many times the noise in silence, since the two have different bands.
constexpr double beyond_scatter = 2;

/// A tone that dwarfs a bound makes a value of it.
Reading with_tone(Reading noise, double peak, double unsteadiness) {
    constexpr double least_tone_doubt = 0.02;
    const double by_wander = std::hypot(least_tone_doubt, unsteadiness);
    const double tone = peak / std::numbers::sqrt2;
    if (noise.kind == Reading::Kind::at_most && tone > noise.value)
        noise = {noise.value / 2, noise.value, {}, noise.note};
    const double total = std::hypot(noise.value, tone);
    if (!noise.is_bound())
        noise.uncertainty = std::hypot(noise.uncertainty * noise.value, by_wander * tone * tone) / total;
    noise.value = total;
    return noise;
}

}  // namespace

Reading QuickLook::noise() const {
    // The device may still be settling from its electrodes, or from the loop before.
    constexpr std::size_t drift_degree = 3;
    const Signals& run = recording_->run();
    std::vector<double> volts = detrended(recording_->output_less_model(recording_->quiet_part()), drift_degree);
    volts.resize(volts.size() / 2 * 2);
    Reading noise = noise_in(run, volts).rms;
    if (recording_->capture() != nullptr) {
        const quick_loop::LoopFit& fit = capture().explanation->fit();
        if (fit.misfits.usual_residual >
            std::hypot(beyond_scatter * noise.value, finest_model_share * fit.gain * seen_scale() * quick_loop::level))
            noise = {fit.misfits.usual_residual,
                     fit.misfits.usual_residual - noise.value,
                     {},
                     "there is more noise beside a signal than in silence"};
        for (const SteadyTone& tone : fit.tones) {
            const double peak = capture().explanation->peak_of(tone) / std::abs(run.board().filter(tone.hertz));
            noise = with_tone(noise, peak, tone.unsteadiness);
        }
        // Half a second of misfit in the silence may be noise, or a fault that was too faint to be left out. Half of
        // its power counts as doubt.
        constexpr double doubted_seconds = 0.25;
        const double misfit = capture().explanation->misfit_deviation(quick_loop::silence, reference_hertz) *
                              seen_scale() * quick_loop::level;
        if (!noise.is_bound())
            noise.uncertainty =
                std::hypot(noise.uncertainty, misfit * std::sqrt(doubted_seconds / quick_loop::silence.length()));
        if (!noise.is_bound() && noise.uncertainty > noise.value)
            noise = Reading::at_most(noise.value + noise.uncertainty);
    }
    return referred_to_input(noise, best_gain(), calibration());
}

}  // namespace ecgtester
