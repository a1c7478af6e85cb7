// A stretch of a logged run as the analyses see it: ADC codes, the applied stimulus and the calibration, and no more.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "instrument/log/trace.hpp"

namespace ecgtester {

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

    /// Narrows what first() and end() say, within the run.
    void restrict_to(std::int64_t first, std::int64_t end);
    [[nodiscard]] std::int64_t first() const { return first_; }
    [[nodiscard]] std::int64_t end() const { return end_; }
    [[nodiscard]] double rate() const { return record_.summary.rate; }
    [[nodiscard]] const RunRecord& record() const { return record_; }
    [[nodiscard]] const Calibration& calibration() const { return record_.summary.calibration; }
    [[nodiscard]] double adc_step() const { return calibration().adc_volts(1); }

    /// Volts at the ADC.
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
    std::int64_t first_ = 0;
    std::int64_t end_;
};

}  // namespace ecgtester
