// A run as the analyses see it: the device's response on the stimulus's time axis, that stimulus, and the calibration.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "instrument/analysis/board_response.hpp"
#include "instrument/analysis/device_response.hpp"
#include "instrument/analysis/meter_log.hpp"
#include "instrument/log/trace.hpp"

namespace ecgtester {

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

    /// What output() does where the device's samples were lost.
    enum class Gaps {
        refuse,  ///< It throws LostSamples.
        mark,    ///< NaN, for a fit that can go around them.
        bridge,  ///< A straight line, for what only searches or draws.
    };

    /// A digital device's samples are timed by their arrival, until set_clock().
    Signals(const RunLog& log, RunId id, std::size_t channel = 0);
    /// Without a logged run. The timeline's waveforms are loaded, and it goes on for as long as the response does.
    Signals(Timeline timeline, const Calibration& calibration, std::unique_ptr<Response> response);

    /// For a run that was one part of a longer one. The record's waveforms are loaded.
    Signals(RunRecord record, std::unique_ptr<Response> response);

    /// For messages: the seconds of a longer recording at which its first recorded sample lies.
    void set_place_in_file(double seconds) { place_in_file_ = seconds; }

    /// Takes another response for the same stimulus, not aligned. It selects all of the stimulus, or what
    /// select_samples() last did.
    void read_through(std::unique_ptr<Response> response);
    /// These are for a logged run that has a digital device's samples.
    [[nodiscard]] DeviceSamples device_samples() const;
    void set_clock(DeviceClock clock) { read_through(device_response(device_samples(), std::move(clock), rate())); }
    /// Others take the place of the logged ones, from the next set_clock() on.
    void replace_device_samples(DeviceSamples samples) { replaced_samples_ = std::move(samples); }
    /// What the device's meter said during the run. It is given by the indices of the device's samples, and is read in
    /// seconds from the first recorded sample of the stimulus.
    void set_meter_log(MeterLog by_index) { meter_log_ = std::move(by_index); }
    [[nodiscard]] MeterLog meter_log() const;

    /// From now on the differential stimulus is this share of what was played, as a lead sees it under a wiring.
    void set_share(double share) { share_ = share; }
    [[nodiscard]] double share() const { return share_; }

    /// From now on, sample n of the output is the response to sample n of the stimulus. The same recorded samples stay
    /// selected, less any from before the stimulus could show. The sign is left as it is.
    void align(const Alignment& alignment);
    [[nodiscard]] const Alignment& alignment() const { return alignment_; }
    /// The seconds by which align() has moved the output.
    [[nodiscard]] double lag() const { return static_cast<double>(lag_) / rate(); }
    /// The same as the device's latency. Nothing for its own samples, which do not show when they were taken.
    [[nodiscard]] std::optional<double> latency() const {
        return readout().digital ? std::nullopt : std::optional{lag()};
    }

    /// Narrows what first() and end() say, within the run.
    void restrict_to(std::int64_t first, std::int64_t end);
    /// The same by the response's own indices.
    void select_samples(Stretch indices);
    [[nodiscard]] std::int64_t stimulus_end() const { return static_cast<std::int64_t>(record_.summary.samples); }
    [[nodiscard]] std::int64_t first() const { return first_; }
    [[nodiscard]] std::int64_t end() const { return end_; }
    /// The stimulus's. readout() has the response's own.
    [[nodiscard]] double rate() const { return record_.summary.rate; }
    [[nodiscard]] std::size_t channel() const { return channel_; }
    [[nodiscard]] const RunRecord& record() const { return record_; }
    /// For a device's own samples it has no ADC filter, and no tolerance for one.
    [[nodiscard]] const Calibration& calibration() const { return calibration_; }
    [[nodiscard]] std::int64_t samples_in(double seconds) const { return std::llround(seconds * rate()); }
    [[nodiscard]] Stretch between(double from, double to) const { return {samples_in(from), samples_in(to)}; }

    // What the recording itself does to the response.

    [[nodiscard]] BoardResponse board() const { return {calibration(), rate()}; }
    [[nodiscard]] const Readout& readout() const { return response_->readout(); }
    [[nodiscard]] double resolution() const { return readout().resolution; }
    [[nodiscard]] double own_noise() const { return readout().own_noise; }
    /// Whether this much noise is enough for a mean to resolve less than a step.
    [[nodiscard]] bool is_dithered(double rms) const { return rms > 0.48 * resolution(); }
    [[nodiscard]] bool at_end_of_range(double value) const {
        return value < readout().lowest + resolution() / 2 || value > readout().highest - resolution() / 2;
    }
    /// Throws Unmeasurable if a tone could not be told from its alias.
    void require_band(double hertz) const;

    /// In the readout's unit.
    [[nodiscard]] std::vector<double> output(Stretch stretch, Gaps gaps = Gaps::refuse) const;
    [[nodiscard]] std::vector<double> output(std::int64_t first, std::size_t count, Gaps gaps = Gaps::refuse) const {
        return output({first, first + static_cast<std::int64_t>(count)}, gaps);
    }
    /// The samples behind that, at the readout's rate, and NaN for each that was lost.
    [[nodiscard]] std::vector<double> samples(Stretch stretch) const { return response_->samples(lagged(stretch)); }
    /// The response's own indices of those, and the moment at which one of them was taken.
    [[nodiscard]] Stretch indices_of(Stretch stretch) const { return response_->indices_of(lagged(stretch)); }
    [[nodiscard]] std::int64_t moment_of(std::int64_t index) const {
        return response_->moments_of({index, index}).first - lag_;
    }
    /// In order, the parts of a stretch that lost samples touch.
    [[nodiscard]] std::vector<Stretch> gaps(Stretch stretch) const;
    /// Throws LostSamples if it has any.
    void require_whole(Stretch stretch) const;

    /// Volts, after quantisation. Zero before the run began.
    [[nodiscard]] std::vector<double> stimulus(Part part, std::int64_t first, std::size_t count);
    [[nodiscard]] std::vector<wire::Outputs> applied(std::int64_t first, std::size_t count);

    /// Calls `visit(first, count)` for pieces that cover `from` up to `to`.
    static void in_pieces(std::int64_t from, std::int64_t to,
                          const std::function<void(std::int64_t, std::size_t)>& visit);

private:
    [[nodiscard]] Stretch lagged(Stretch stretch) const { return {stretch.first + lag_, stretch.end + lag_}; }
    std::vector<wire::Outputs> render(Part part, std::int64_t first, std::size_t count);

    RunRecord record_;
    std::optional<RunFolder> folder_;  ///< Of a logged run, whose waveforms are loaded when they are first needed.
    std::size_t channel_ = 0;
    double share_ = 1;
    bool is_open_ended_ = false;  ///< The stimulus goes on for as long as the response does.
    std::unique_ptr<Response> response_;
    Calibration calibration_;
    std::optional<Timeline> timeline_;
    std::array<std::optional<Renderer>, 3> renderers_;
    std::optional<Stretch> chosen_samples_;
    std::optional<DeviceSamples> replaced_samples_;
    MeterLog meter_log_;
    double place_in_file_ = 0;
    Alignment alignment_;
    std::int64_t lag_ = 0;
    std::int64_t first_ = 0;
    std::int64_t end_ = 0;
};

}  // namespace ecgtester
