#include "instrument/analysis/mean_period.hpp"

#include "instrument/analysis/statistics.hpp"
#include "instrument/dsp/fourier.hpp"

namespace ecgtester {
namespace {

/// The harmonics of the mean period. How the periods differ gives the noise of each.
class MeanPeriod {
public:
    MeanPeriod(Signals& run, std::size_t period)
        : size_(static_cast<double>(period)),
          hertz_(run.rate() / size_),
          in_band_(static_cast<std::size_t>(std::min(run.readout().bandwidth / run.rate(), 1.0 / 8) * size_)),
          stimulus_(fourier(run.stimulus(Signals::Part::differential, run.first(), period))),
          output_(stimulus_.size()),
          variance_(stimulus_.size()) {
        const auto length = static_cast<std::int64_t>(period);
        std::vector<std::int64_t> starts;
        for (std::int64_t first = run.first(); first + length <= run.end(); first += length) {
            if (run.gaps({first, first + length}).empty()) starts.push_back(first);
        }
        // Periods with lost samples are left out, unless they are half of them.
        if (2 * std::ssize(starts) * length <= run.end() - run.first()) run.require_whole({run.first(), run.end()});
        const auto count = static_cast<double>(starts.size());
        const double drift = (moments_of(run.output(starts.back(), period)).mean() -
                              moments_of(run.output(starts.front(), period)).mean()) /
                             static_cast<double>(starts.back() - starts.front());
        for (const std::int64_t first : starts) {
            std::vector<double> volts = run.output(first, period);
            for (double i = 0; double& value : volts) value -= drift * i++;
            const std::vector<Phasor> bins = fourier(volts);
            for (std::size_t k = 1; k < bins.size(); ++k) {
                output_[k] += bins[k] / count;
                variance_[k] += std::norm(bins[k]) / count;
            }
        }
        double scatter = 0;
        const BoardResponse board = run.board();
        for (std::size_t k = 1; k < output_.size(); ++k) {
            const double hertz = static_cast<double>(k) * hertz_;
            const Phasor wire = board.wire(hertz);
            variance_[k] = std::max(0.0, variance_[k] - std::norm(output_[k])) / (count - 1);
            scatter += 2 * count * variance_[k] / (size_ * size_);
            output_[k] /= wire;
            variance_[k] /= std::norm(wire);
        }
        rounding_ = run.is_dithered(std::sqrt(scatter)) ? 0 : run.resolution() / 2;
    }

    /// Hum keeps in step with a harmonic that is next to it, and would add to the wave's height.
    void leave_out_mains(double resolution_hertz) {
        for (std::size_t k = 2; k < output_.size(); ++k) {
            const double hertz = static_cast<double>(k) * hertz_;
            const auto is_near = [&](double mains) { return std::abs(hertz - mains) < resolution_hertz; };
            if (is_near(50) || is_near(60)) stimulus_[k] = output_[k] = variance_[k] = 0;
        }
    }

    [[nodiscard]] std::size_t harmonics() const { return output_.size() - 1; }
    /// Those that are far below the stimulus's rate, and that the response can hold.
    [[nodiscard]] std::size_t usable_harmonics() const { return in_band_; }
    [[nodiscard]] std::vector<double> output(std::size_t harmonics) const { return wave(output_, harmonics); }
    [[nodiscard]] std::vector<double> stimulus(std::size_t harmonics) const { return wave(stimulus_, harmonics); }

    /// The uncertainty of the difference between two values of output().
    [[nodiscard]] double doubt(std::size_t harmonics) const {
        return std::hypot(coverage * 2 * std::sqrt(1.5 * sum(variance_, 1, harmonics)) / size_, rounding_);
    }

    /// How many harmonics stand clear of the noise, judged in bands.
    [[nodiscard]] std::size_t clear_harmonics() const {
        std::size_t clear = band;
        for (std::size_t k = band; k + band <= usable_harmonics(); k += band) {
            if (sum(output_, k + 1, k + band) > 3 * sum(variance_, k + 1, k + band)) clear = k + band;
        }
        return clear;
    }
    /// The device's rms gain over the upper third of so many.
    [[nodiscard]] double gain_near(std::size_t harmonics) const {
        return std::sqrt(sum(output_, 2 * harmonics / 3, harmonics) / sum(stimulus_, 2 * harmonics / 3, harmonics));
    }

private:
    static constexpr std::size_t band = 10;

    template <class Value>
    static double sum(const std::vector<Value>& values, std::size_t from, std::size_t to) {
        double total = 0;
        for (std::size_t k = from; k <= to; ++k)
            total += std::is_same_v<Value, Phasor> ? std::norm(values[k]) : std::abs(values[k]);
        return total;
    }
    static std::vector<double> wave(std::vector<Phasor> bins, std::size_t harmonics) {
        std::fill(bins.begin() + 1 + static_cast<std::ptrdiff_t>(harmonics), bins.end(), 0);
        return inverse_fourier(bins);
    }

    double size_;
    double hertz_;
    std::size_t in_band_;
    std::vector<Phasor> stimulus_;
    std::vector<Phasor> output_;
    std::vector<double> variance_;
    double rounding_ = 0;
};

}  // namespace

Reading swing_gain(Signals& run, std::size_t period, std::size_t harmonics) {
    MeanPeriod mean{run, period};
    mean.leave_out_mains(2 * run.rate() / static_cast<double>(run.end() - run.first()));
    harmonics = std::clamp<std::size_t>(mean.usable_harmonics(), 1, harmonics);
    return Reading{moments_of(mean.output(harmonics)).span(), mean.doubt(harmonics)}.scaled(
        1 / moments_of(mean.stimulus(harmonics)).span());
}

Reading pulse_gain(Signals& run, std::size_t period, int direction) {
    const MeanPeriod mean{run, period};
    // The baseline is read a little ahead, where not even a linear-phase filter has begun to answer.
    const auto before = [&](const std::vector<double>& wave, double seconds) {
        return wave[period - static_cast<std::size_t>(run.samples_in(seconds))];
    };
    const auto height = [&](const std::vector<double>& wave, int sign) {
        return sign * ((sign > 0 ? std::ranges::max(wave) : std::ranges::min(wave)) - before(wave, 0.04));
    };
    const std::size_t clear = mean.clear_harmonics();
    const std::vector<double> output = mean.output(clear);
    const double full = height(mean.stimulus(mean.harmonics()), direction);
    // The harmonics that are lost in the noise hold the tip. The device passes between none of them and as much as it
    // does of the last clear ones.
    const double tip = std::abs(full - height(mean.stimulus(clear), direction)) * mean.gain_near(clear);
    const double by_baseline = before(output, 0.04) - before(output, 0.08);
    return Reading{height(output, direction * run.alignment().sign) + tip / 2,
                   std::hypot(mean.doubt(clear), 0.6 * tip, by_baseline)}
        .scaled(1 / full);
}

}  // namespace ecgtester
