#include "instrument/analysis/tones.hpp"

#include <algorithm>

#include "instrument/analysis/result.hpp"
#include "instrument/base/error.hpp"
#include "instrument/dsp/fourier.hpp"
#include "instrument/dsp/least_squares.hpp"

namespace ecgtester {
namespace {

/// Complex exponentials, stepped by multiplication and set exactly for each piece.
class Rotors {
public:
    Rotors(const Signals& run, std::span<const double> hertz, std::int64_t first) {
        const auto index = static_cast<double>(first + static_cast<std::int64_t>(run.record().delay_samples));
        for (const double f : hertz) {
            values.push_back(std::polar(1.0, two_pi * std::fmod(f * index / run.rate(), 1.0)));
            steps_.push_back(std::polar(1.0, two_pi * f / run.rate()));
        }
    }

    void advance() {
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Phasor v = values[i];
            const Phasor s = steps_[i];
            values[i] = {v.real() * s.real() - v.imag() * s.imag(), v.real() * s.imag() + v.imag() * s.real()};
        }
    }

    std::vector<Phasor> values;

private:
    std::vector<Phasor> steps_;
};

/// A sine and a cosine for each frequency, then the powers of time.
class Basis {
public:
    Basis(const Signals& run, std::span<const double> hertz)
        : run_(run), hertz_(hertz), length_(static_cast<double>(run.end() - run.first())) {
        // With under two periods, a curve would take part of the tone for itself.
        const double periods = std::ranges::min(hertz) * length_ / run.rate();
        powers_ = periods < 1.5 ? 1 : periods < 3.5 ? 2 : 3;
    }

    [[nodiscard]] std::size_t size() const { return 2 * hertz_.size() + powers_; }
    [[nodiscard]] double length() const { return length_; }

    /// Calls `visit(i, terms, window)` for each sample of a piece. `terms` has two spare places at its end.
    template <class Visit>
    void each(std::int64_t first, std::size_t count, Visit visit) const {
        std::vector<double> terms(size() + 2);
        Rotors rotors{run_, hertz_, first};
        for (std::size_t i = 0; i < count; ++i, rotors.advance()) {
            auto term = terms.begin();
            for (const Phasor& value : rotors.values) {
                *term++ = value.imag();
                *term++ = value.real();
            }
            const double position = static_cast<double>(first - run_.first()) + static_cast<double>(i);
            double power = 1;
            for (std::size_t p = 0; p < powers_; ++p, power *= 2 * position / length_ - 1) *term++ = power;
            visit(i, terms, hann(position, length_));
        }
    }

private:
    const Signals& run_;
    std::span<const double> hertz_;
    double length_;
    std::size_t powers_;
};

constexpr std::size_t probes_per_tone = 7;

/// A few bins above each tone; below it where the response has no room above.
std::vector<double> probes_beside(std::span<const double> hertz, double bin, const Readout& readout) {
    constexpr double bins_needed = 16;
    std::vector<double> probes;
    for (const double f : hertz) {
        const double way = readout.digital && f + bins_needed * bin > readout.bandwidth ? -bin : bin;
        const std::size_t wanted = probes.size() + probes_per_tone;
        for (double probe = f + 1.7 * way; probes.size() < wanted; probe += 1.4 * way) {
            // Beside another tone, the fit has taken the noise for that.
            if (std::ranges::none_of(hertz, [&](double other) { return std::abs(probe - other) < 1.2 * bin; }))
                probes.push_back(probe);
        }
    }
    return probes;
}

/// The rms amplitude that the fit's residue has there. Gaps have left `share_seen` of the window's weight.
std::vector<double> noise_near(const Signals& run, const Basis& basis, std::span<const double> hertz,
                               const std::vector<double>& factors, double share_seen) {
    const std::vector<double> probes = probes_beside(hertz, run.rate() / basis.length(), run.readout());
    std::vector<Phasor> sums(probes.size());
    Signals::in_pieces(run.first(), run.end(), [&](std::int64_t first, std::size_t count) {
        const std::vector<double> output = run.output(first, count, Signals::Gaps::mark);
        Rotors rotors{run, probes, first};
        basis.each(first, count, [&](std::size_t i, const std::vector<double>& terms, double window) {
            const double residue = std::isnan(output[i]) ? 0 : window * (output[i] - dot(factors, terms)) / share_seen;
            for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += residue * rotors.values[k];
            rotors.advance();
        });
    });
    std::vector<double> noise(hertz.size());
    for (std::size_t k = 0; k < sums.size(); ++k)
        noise[k / probes_per_tone] += std::norm(4.0 * sums[k] / basis.length()) / (2 * probes_per_tone);
    const double samples = share_seen * basis.length() * std::min(run.readout().rate / run.rate(), 1.0);
    const double by_rounding = run.resolution() / std::sqrt(6 * samples);
    for (std::size_t k = 0; k < noise.size(); ++k) {
        // Without noise, rounding errs alike in every period, which shows at the harmonics and not between them.
        const double amplitude = std::hypot(factors[2 * k], factors[2 * k + 1]);
        noise[k] = noise[k] > by_rounding * by_rounding
                       ? std::sqrt(noise[k])
                       : std::max(by_rounding, rounding_error(amplitude, run.resolution()));
    }
    return noise;
}

}  // namespace

std::vector<Tone> fit_tones(Signals& run, Signals::Part part, std::span<const double> hertz) {
    if (run.readout().digital) run.require_band(hertz.front());
    const Basis basis{run, hertz};
    double weight_lost = 0;
    LeastSquares fit{basis.size(), 2};
    Signals::in_pieces(run.first(), run.end(), [&](std::int64_t first, std::size_t count) {
        const std::vector<double> output = run.output(first, count, Signals::Gaps::mark);
        const std::vector<double> stimulus = run.stimulus(part, first, count);
        basis.each(first, count, [&](std::size_t i, std::vector<double>& row, double window) {
            if (std::isnan(output[i])) {
                weight_lost += window;
                return;
            }
            row[basis.size()] = output[i];
            row[basis.size() + 1] = stimulus[i];
            // Tapered, so that tones which are not in the fit do not leak into those that are.
            for (const double weight = std::sqrt(window); double& value : row) value *= weight;
            fit.add(row);
        });
    });
    // The fit goes around gaps. With much of the window gone, other tones would leak in.
    constexpr double least_share_seen = 0.7;
    const double share_seen = 1 - weight_lost / (basis.length() / 2);
    if (share_seen < least_share_seen) run.require_whole({run.first(), run.end()});
    const std::vector<double> output = fit.solve(0);
    const std::vector<double> stimulus = fit.solve(1);
    const std::vector<double> noise = noise_near(run, basis, hertz, output, share_seen);
    std::vector<Tone> tones;
    for (std::size_t k = 0; k < hertz.size(); ++k) {
        const Phasor lag = std::polar(1.0, -two_pi * hertz[k] * run.latency().value_or(0));
        tones.push_back({hertz[k],
                         {stimulus[2 * k], stimulus[2 * k + 1]},
                         lag * Phasor{output[2 * k], output[2 * k + 1]},
                         noise[k]});
    }
    return tones;
}

Transfer gain_for(const Tone& tone, const Signals& run) {
    return run.board().device_alone(
        {tone.hertz, tone.output / tone.stimulus, tone.deviation / std::abs(tone.stimulus), run.readout().timing});
}

std::optional<double> only_tone(const Signals& run) {
    const Settings& s = run.record().timeline.initial;
    const bool plain = run.record().timeline.changes.empty() && s.function == Function::sinusoid &&
                       s.sweep.mode == FrequencyMode::fixed;
    const double periods = s.frequency * static_cast<double>(run.end() - run.first()) / run.rate();
    return plain && s.amplitude != 0 && periods >= 1 && s.frequency < run.rate() / 2 ? std::optional{s.frequency}
                                                                                     : std::nullopt;
}

Transfer output_tone(Signals& run, double hertz) {
    if (hertz >= run.rate() / 2)
        throw Error(Fault::out_of_range, "{:g} Hz is not below half the run's rate of {:g} Hz", hertz, run.rate());
    if (hertz * static_cast<double>(run.end() - run.first()) < 0.999 * run.rate()) {
        throw Unmeasurable("the run is shorter than one period of {:g} Hz", hertz);
    }
    const Tone tone = fit_tones(run, Signals::Part::differential, std::array{hertz}).front();
    return run.board().device_alone({hertz, tone.output, tone.deviation});
}

}  // namespace ecgtester
