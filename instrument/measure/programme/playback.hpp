// A device's own recording of a programme, cut up into the runs that the measurements ask for.
#pragma once

#include "instrument/analysis/timing/clock_fit.hpp"
#include "instrument/measure/programme/programme.hpp"
#include "instrument/measure/quick/export.hpp"
#include "instrument/measure/quick/recording.hpp"

namespace ecgtester::programme {

class Playback {
public:
    /// Places the programme in the file, and takes wrong samples out. `bench` is one that could have played it. Throws
    /// Error if the programme is not in it.
    Playback(const Programme& programme, const Bench& bench, WholeExport file);

    /// The stated one, unless that proved wrong.
    [[nodiscard]] double nominal_rate() const { return rate_; }
    /// From the file's samples to the programme's seconds.
    [[nodiscard]] const DeviceClock& clock() const { return clock_; }
    /// Times are the recording's seconds.
    [[nodiscard]] const std::vector<Finding>& findings() const { return damage_.findings; }
    /// The places where samples are wrong, apart from gaps that the file itself shows.
    [[nodiscard]] std::size_t wrong_places() const;
    /// How much was held against a linear model. In the rest, a spike or samples out of order would not show.
    [[nodiscard]] double modelled_seconds() const { return modelled_seconds_; }
    /// Nothing if the recording lacks the programme's loop.
    [[nodiscard]] std::optional<quick_loop::LoopRecording> loop() const;

    /// Throws Unmeasurable if the recording lacks the section, or cannot be timed there.
    [[nodiscard]] std::unique_ptr<Signals> run_of(const Section& section) const;

private:
    void find_markers(std::vector<float> values, const DeviceExport& file);
    void examine_loop();
    void examine(const Section& section);
    void find_flat_stretches(const Section& section);
    void add_finding(const Finding& finding);
    [[nodiscard]] Stretch indices_of(Span times) const;
    [[nodiscard]] Span recorded_seconds(Stretch indices) const;
    /// Of a stretch of the programme, with `zero` as its time 0.
    [[nodiscard]] std::unique_ptr<Response> response_during(Span times, double zero) const;
    /// Empty if there is none.
    [[nodiscard]] std::string reason_to_withhold(const Section& section) const;

    const Programme& programme_;
    const Bench& bench_;
    std::vector<float> values_;
    std::vector<bool> was_missing_;
    std::string unit_;
    double rate_ = 0;
    std::vector<Landmark> markers_;
    std::vector<ClockJump> jumps_;
    DeviceClock clock_;
    std::shared_ptr<const quick_loop::LoopCapture> loop_;
    Damage damage_;
    double modelled_seconds_ = 0;
};

}  // namespace ecgtester::programme
