// A logged run as the analyses see it: the device's response on the stimulus's time axis, that stimulus, and the
// calibration.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "instrument/analysis/board_response.hpp"
#include "instrument/log/trace.hpp"

namespace ecgtester {

/// From `first` up to `end`.
struct Stretch {
    std::int64_t first = 0;
    std::int64_t end = 0;

    [[nodiscard]] std::int64_t length() const { return end - first; }
};

/// Where the stimulus shows in a response.
struct Alignment {
    double seconds = 0;  ///< By which the peak of a QRS is late.
    double uncertainty = 0;
    int sign = 1;
};

/// Samples count from the first recorded one; negative ones are those of the delay. Everything is read a piece at a
/// time, so a run's length costs no memory.
class Signals {
public:
    enum class Part {
        differential,    ///< All that was applied between the electrodes.
        without_offset,  ///< Less DIFFerential:OFFSet.
        function,        ///< The function and the pacer: what a device should pass on.
        common_mode,
    };

    Signals(const RunLog& log, RunId id);

    /// From now on, sample n of the output is the response to sample n of the stimulus. The same recorded samples stay
    /// selected, less any from before the stimulus could show. The sign is left as it is.
    void align(const Alignment& alignment);
    [[nodiscard]] const Alignment& alignment() const { return alignment_; }
    /// The seconds by which align() has moved the output.
    [[nodiscard]] double lag() const { return static_cast<double>(lag_) / rate(); }

    /// Narrows what first() and end() say, within the run.
    void restrict_to(std::int64_t first, std::int64_t end);
    [[nodiscard]] std::int64_t first() const { return first_; }
    [[nodiscard]] std::int64_t end() const { return end_; }
    [[nodiscard]] double rate() const { return record_.summary.rate; }
    [[nodiscard]] const RunRecord& record() const { return record_; }
    [[nodiscard]] const Calibration& calibration() const { return record_.summary.calibration; }
    [[nodiscard]] std::int64_t samples_in(double seconds) const { return std::llround(seconds * rate()); }
    [[nodiscard]] Stretch between(double from, double to) const { return {samples_in(from), samples_in(to)}; }

    // What the recording itself does to the response.

    [[nodiscard]] BoardResponse board() const { return {calibration(), rate()}; }
    [[nodiscard]] double resolution() const { return calibration().adc_step(); }
    /// The rms that it adds, with its rounding.
    [[nodiscard]] double own_noise() const {
        return resolution() * std::hypot(calibration().adc_noise, std::sqrt(1 / 12.0));
    }
    /// Whether this much noise is enough for a mean to resolve less than a step.
    [[nodiscard]] bool is_dithered(double rms) const { return rms > 0.48 * resolution(); }
    [[nodiscard]] bool at_end_of_range(double volts) const {
        return volts < calibration().adc_volts(0) + resolution() / 2 ||
               volts > calibration().adc_volts(0xFFFF) - resolution() / 2;
    }

    /// Volts at the ADC.
    [[nodiscard]] std::vector<double> output(Stretch stretch) const {
        return output(stretch.first, static_cast<std::size_t>(stretch.length()));
    }
    [[nodiscard]] std::vector<double> output(std::int64_t first, std::size_t count) const;
    /// Volts, after quantisation. Zero before the run began.
    [[nodiscard]] std::vector<double> stimulus(Part part, std::int64_t first, std::size_t count);
    [[nodiscard]] std::vector<wire::Outputs> applied(std::int64_t first, std::size_t count);

    /// Calls `visit(first, count)` for pieces that cover `from` up to `to`.
    static void in_pieces(std::int64_t from, std::int64_t to,
                          const std::function<void(std::int64_t, std::size_t)>& visit);

private:
    std::vector<wire::Outputs> render(Part part, std::int64_t first, std::size_t count);

    const RunLog& log_;
    RunRecord record_;
    OutputTrace output_;
    std::optional<Timeline> timeline_;
    std::array<std::optional<Renderer>, 3> renderers_;
    Alignment alignment_;
    std::int64_t lag_ = 0;
    std::int64_t first_ = 0;
    std::int64_t end_;
};

}  // namespace ecgtester
