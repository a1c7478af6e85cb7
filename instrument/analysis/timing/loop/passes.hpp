// The loop as often as a response has it, so that each part can be read from a pass in which it is whole.
#pragma once

#include <map>

#include "instrument/analysis/signals.hpp"
#include "instrument/analysis/timing/loop/track.hpp"

namespace ecgtester::quick_loop {

/// A device's own samples, with the loop found in them.
struct Take {
    std::vector<float> values;
    double nominal_rate = 0;
    std::string unit;
    Track track;
    double start = 0;  ///< The seconds of the device's recording that came before these.
    double resolution = 0;
    // Of all that recording.
    Count lost{};
    Span counted{};  ///< In its own seconds: where even a loss with no trace would have shown.

    [[nodiscard]] Samples samples() const { return {values, nominal_rate}; }
    /// In the recording's own seconds.
    [[nodiscard]] double recorded_at(double time) const { return start + track.clock.index_at(time) / nominal_rate; }
};

/// Throws what follow() does.
[[nodiscard]] Take take_of(std::vector<float> values, double nominal_rate, std::string unit, double start = 0);

/// Spans are in seconds from the start of a loop.
class Passes {
public:
    /// The one that the board's ADC recorded.
    explicit Passes(std::unique_ptr<Signals> run);
    /// `timeline` plays the loop from its start, without the tracer, which is taken out of the samples too.
    Passes(std::shared_ptr<const Take> take, Timeline timeline, Calibration calibration);

    /// Null for the ADC's.
    [[nodiscard]] const Take* take() const { return take_.get(); }
    [[nodiscard]] bool has_tracer() const { return take_ && take_->track.tracer; }

    /// The one that lacks least.
    [[nodiscard]] Signals& best() const { return signals_of(0); }
    /// Every part is whole in one or another.
    [[nodiscard]] bool has_all() const;
    [[nodiscard]] bool has_whole(Span span) const;
    /// The best in which the span is whole. Throws LostSamples if there is none.
    [[nodiscard]] Signals& showing(Span span) const;
    /// For all of them. Nothing means that only the markers tell where the stimulus shows.
    void align(const std::optional<Alignment>& alignment);
    [[nodiscard]] const Alignment& alignment() const { return alignment_; }

    struct Point {
        double time = 0;
        double value = 0;
    };
    /// The device's samples in the best, as they are, without any that are lost or whose time is in doubt.
    [[nodiscard]] std::vector<Point> points() const;

private:
    /// The track's time is the loop's plus `start`. From `joint` on, if there is one, it is a loop earlier.
    struct Pass {
        double start = 0;
        std::optional<double> joint{};
    };

    /// Why the span is not whole, if it is not.
    [[nodiscard]] std::optional<std::string> flaw(const Pass& pass, Span span) const;
    [[nodiscard]] std::optional<std::string> flaw(Span on_track) const;
    [[nodiscard]] std::unique_ptr<Response> response_from(double start) const;
    [[nodiscard]] Signals& signals_of(std::size_t pass) const;

    std::shared_ptr<const Take> take_;
    Timeline timeline_;
    Calibration calibration_;
    Alignment alignment_;
    std::vector<Pass> passes_;  ///< The best first.
    mutable std::map<std::size_t, std::unique_ptr<Signals>> signals_;
};

}  // namespace ecgtester::quick_loop
