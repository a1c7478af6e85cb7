#include "instrument/stimulus/loop.hpp"

#include <soxr.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <stdexcept>

namespace ecgtester {
namespace {

constexpr std::size_t cached_pieces = 16;
constexpr std::size_t taps = 48;

/// How a waveform is cut up for one output rate. Lengths are in the waveform's own samples.
struct Cut {
    Cut(const Waveform& waveform, std::uint32_t rate)
        // Beyond four times, interpolation is as good as resampling and needs no memory.
        : ratio(std::min(rate / waveform.rate, 4.0)),
          length(static_cast<std::size_t>(std::min(8192 / ratio, 262144.0))),
          margin(static_cast<std::size_t>(std::ceil(160 / std::min(ratio, 1.0)))) {}

    double ratio;
    std::size_t length;
    std::size_t margin;  ///< On each side: more than the resampler's filter and the interpolation reach.
};

std::vector<float> resample(const WaveformVolts& loop, std::size_t number, const Cut& cut) {
    const std::size_t start = number * cut.length;
    std::vector<float> input(std::min(cut.length, loop.size() - start) + 2 * cut.margin);
    std::size_t position = start + loop.size() - cut.margin % loop.size();
    for (float& value : input) value = loop[position++ % loop.size()];

    std::vector<float> output(static_cast<std::size_t>(static_cast<double>(input.size()) * cut.ratio));
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ | SOXR_LINEAR_PHASE, SOXR_DOUBLE_PRECISION);
    const soxr_error_t error = soxr_oneshot(1, cut.ratio, 1, input.data(), input.size(), nullptr, output.data(),
                                            output.size(), nullptr, nullptr, &quality, nullptr);
    if (error != nullptr) throw std::runtime_error(std::string{"resampling failed: "} + error);
    return output;
}

/// The value between samples, from the polynomial through those around it in barycentric form. A loop is rarely a
/// whole number of output samples long, so each time round it falls differently on them.
double interpolate(std::span<const float> samples, double position) {
    static constexpr auto weights = [] {
        std::array<double, taps> binomials{1};
        for (std::size_t k = 1; k < taps; ++k) {
            binomials[k] = -binomials[k - 1] * static_cast<double>(taps - k) / static_cast<double>(k);
        }
        return binomials;
    }();
    if (const double nearest = std::round(position); std::abs(position - nearest) < 1e-9) {
        return samples[static_cast<std::size_t>(nearest)];
    }
    const std::size_t first = static_cast<std::size_t>(position) + 1 - taps / 2;
    double sum = 0;
    double total = 0;
    for (std::size_t k = 0; k < taps; ++k) {
        const double weight = weights[k] / (position - static_cast<double>(first + k));
        sum += weight * samples[first + k];
        total += weight;
    }
    return sum / total;
}

}  // namespace

double LoopReader::volts(const WaveformPtr& waveform, std::uint64_t elapsed) {
    const WaveformVolts& loop = waveform->volts;
    if (waveform->rate == rate_) return loop[static_cast<std::size_t>(elapsed % loop.size())];

    const Cut cut{*waveform, rate_};
    const double position =
        std::fmod(static_cast<double>(elapsed) * waveform->rate / rate_, static_cast<double>(loop.size()));
    const std::size_t number = static_cast<std::size_t>(position) / cut.length;
    const auto cached =
        std::ranges::find_if(pieces_, [&](const Piece& p) { return p.waveform == waveform && p.number == number; });
    if (cached != pieces_.end()) {
        pieces_.splice(pieces_.begin(), pieces_, cached);
    } else {
        pieces_.push_front({waveform, number, resample(loop, number, cut)});
        if (pieces_.size() > cached_pieces) pieces_.pop_back();
    }
    const double within = position - static_cast<double>(number * cut.length) + static_cast<double>(cut.margin);
    return interpolate(pieces_.front().resampled, within * cut.ratio);
}

}  // namespace ecgtester
