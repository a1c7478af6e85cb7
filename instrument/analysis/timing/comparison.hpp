// Holds a run's output against its stimulus at every lag.
#pragma once

#include <vector>

#include "instrument/analysis/signals.hpp"

namespace ecgtester {

/// The Gaussian pulse that stands for an R wave has this many seconds for its standard deviation.
constexpr double r_wave_sigma = 0.01;
/// A lobe of the response to that pulse is large if it has this share of the largest one's height.
constexpr double large_lobe_share = 0.55;

/// In seconds.
struct Lags {
    double earliest = 0;
    double latest = 0;
};

/// The run at no more than 1 kHz, which is plenty for a QRS.
class Thinned {
public:
    Thinned(Signals& run, Lags lags) : run_(run), lags_(lags), factor_(std::llround(std::ceil(run.rate() / 1000))) {}

    [[nodiscard]] double rate() const { return run_.rate() / static_cast<double>(factor_); }
    [[nodiscard]] std::int64_t samples(double seconds) const { return std::llround(seconds * rate()); }
    /// The lag of the output against what begins at this place of stimulus().
    [[nodiscard]] double lag_at(double place) const {
        return (static_cast<double>(samples(lags_.latest)) - place) / rate();
    }

    [[nodiscard]] std::vector<double> output(Stretch stretch) const;
    /// From the latest lag before the stretch to the earliest after it, as it would arrive through a wire. It is the
    /// common mode, if only that moves.
    [[nodiscard]] std::vector<double> stimulus(Stretch stretch) const;

private:
    Signals& run_;
    Lags lags_;
    std::int64_t factor_;
};

/// A first-order high-pass, so that levels and drift have no say.
[[nodiscard]] std::vector<double> without_drift(std::vector<double> values, double rate);

/// Its places are the lags, from the latest down to the earliest.
class Comparison {
public:
    Comparison(std::vector<double> stimulus, std::vector<double> output, double rate);

    [[nodiscard]] std::size_t lags() const { return lags_; }
    /// From -1 to 1.
    [[nodiscard]] double correlation(std::size_t place) const;
    /// Where that is largest, of either sign.
    [[nodiscard]] std::size_t best_place() const;
    /// In standard deviations of what unrelated signals with these spectra would give.
    [[nodiscard]] double significance(std::size_t place) const;
    /// What the device would make of an R wave: the stimulus's spectrum is divided out, and an R wave's put in.
    [[nodiscard]] std::vector<double> r_wave_response() const;

private:
    double rate_;
    std::size_t lags_;
    std::size_t length_;
    std::vector<double> energy_;  ///< The stimulus's, up to each sample.
    double output_energy_ = 0;
    std::vector<Phasor> stimulus_;
    std::vector<Phasor> cross_;
    std::vector<double> products_;
};

}  // namespace ecgtester
