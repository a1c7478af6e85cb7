// What an analysis reads a device's output through: samples with their own rate, unit, resolution and gaps, placed on
// the stimulus's time axis. The board's ADC gives one, and device_response.hpp makes one of a device's own samples.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "instrument/analysis/result.hpp"
#include "instrument/log/run_log.hpp"

namespace ecgtester {

/// From `first` up to `end`.
struct Stretch {
    std::int64_t first = 0;
    std::int64_t end = 0;

    [[nodiscard]] std::int64_t length() const { return end - first; }
};

/// How the samples were taken. Values are in `unit`.
struct Readout {
    /// By the device itself. No part of the board then lies between, and the latency cannot be known.
    bool digital = false;
    double rate = 0;       ///< Samples in a second of the board's clock.
    double bandwidth = 0;  ///< Below this a frequency is told from its alias.
    std::string unit = "V";
    double resolution = 0;
    double own_noise = 0;  ///< The rms that the tester adds. A device's own rounding is the device's noise.
    /// Where the tester's range ends, so that the device may have gone further.
    double lowest = -HUGE_VAL;
    double highest = HUGE_VAL;
    double timing = 0;      ///< One sigma of a sample's place, in seconds.
    double rate_doubt = 0;  ///< The rate's uncertainty, as a share of it.

    /// 1.65 V
    [[nodiscard]] std::string text(double value) const;
};

/// A reading is withheld, because samples are missing where it needs them.
class LostSamples : public Unmeasurable {
public:
    using Unmeasurable::Unmeasurable;
};

/// Its indices are those of the stimulus's samples, from the first recorded one. For one thread.
class Response {
public:
    virtual ~Response() = default;

    [[nodiscard]] virtual const Readout& readout() const = 0;
    /// Where it has samples.
    [[nodiscard]] virtual Stretch extent() const = 0;
    /// The stretch in which the samples with these indices of its own were taken, and the reverse.
    [[nodiscard]] virtual Stretch moments_of(Stretch indices) const { return indices; }
    [[nodiscard]] virtual Stretch indices_of(Stretch moments) const { return moments; }
    /// The output at each of these moments. A straight line stands in for lost samples.
    [[nodiscard]] virtual std::vector<double> values(Stretch stretch) const = 0;
    /// In order, the parts of a stretch whose values rest on such a line.
    [[nodiscard]] virtual std::vector<Stretch> gaps(Stretch /*stretch*/) const { return {}; }
    /// The samples that were taken during a stretch, as they are, and NaN for each that was lost.
    [[nodiscard]] virtual std::vector<double> samples(Stretch stretch) const { return values(stretch); }
};

/// What the board's ADC recorded.
[[nodiscard]] std::unique_ptr<Response> adc_response(const RunLog& log, const RunSummary& run);

}  // namespace ecgtester
