// What the quick loop shows of a device.
#pragma once

#include <map>

#include "instrument/measure/loss.hpp"
#include "instrument/measure/quick/recording.hpp"
#include "instrument/measure/quick/setups.hpp"

namespace ecgtester {

struct Estimate {
    Reading reading;
    bool precise = true;  ///< As the loop is meant to be, the board's tolerances apart.
    double least = 0;     ///< A lower bound, where one is known that is better than the uncertainty gives.
};

/// Each reading throws Unmeasurable if its part of the loop was spoilt.
class QuickLook {
public:
    /// Plays the loop. If the device clips, it plays it again at a level that the device takes. If noise
    /// leaves the gain in doubt, it plays a longer sine.
    explicit QuickLook(Subject& subject);
    /// From the device's own recording of a loop that this board played.
    QuickLook(const Bench& board, quick_loop::LoopRecording recording);

    [[nodiscard]] double scale() const { return scale_; }
    [[nodiscard]] const quick_loop::LoopRecording& recording() const { return *recording_; }
    /// Throws Unmeasurable if the loop does not show.
    [[nodiscard]] const quick_loop::LoopCapture& capture() const;
    [[nodiscard]] const Alignment& alignment() const;
    [[nodiscard]] Curve curve() const;
    /// Throws NotSimulated if a simulated circuit failed before the end of this part of the loop.
    void require_played(Span span) const;

    /// Those of the latest play, after the clipping that made any earlier one useless.
    [[nodiscard]] std::vector<Finding> findings() const;

    [[nodiscard]] Reading sample_rate() const {
        return capture().track.rate.scaled(1, board_.calibration().design.clock_tolerance);
    }
    /// At 10 Hz.
    [[nodiscard]] Estimate gain() const;
    [[nodiscard]] Estimate low_corner() const;
    [[nodiscard]] Estimate high_corner() const;
    /// The largest peak input that passes unclipped.
    [[nodiscard]] Reading input_range() const;
    /// Rms at the input, with any steady tones.
    [[nodiscard]] Reading noise() const;
    /// At 10 Hz; and the worse of 50 and 60 Hz, leaving out one that a notch hides.
    [[nodiscard]] Reading cmrr() const;
    [[nodiscard]] Reading mains_cmrr() const;
    /// As measure_input_impedance() and measure_lead_loss() give them, at 10 Hz.
    [[nodiscard]] Reading input_impedance() const;
    [[nodiscard]] Reading lead_loss() const;

private:
    /// A sine that has lost more than this share of its size is taken to have met a rail. Settling takes less.
    static constexpr double most_linear_loss = 0.03;

    /// The share of the loop's usual level that this lead saw.
    [[nodiscard]] double seen_scale() const { return scale_ * std::abs(recording_->run().share()); }
    void require_alignment() const;
    /// False unless the device followed it without clipping.
    bool play_loop(Bench& bench, double scale);
    [[nodiscard]] std::unique_ptr<Signals> record_loop(Bench& bench);
    [[nodiscard]] bool was_played(Span span) const;
    /// Finds what every reading rests on.
    void read_loop();
    void read_reach();
    void read_sweep();
    void read_gain();
    void note_clipping();
    /// As the response sees it.
    [[nodiscard]] const Calibration& calibration() const { return recording_->run().calibration(); }
    [[nodiscard]] const SweptResponse& swept() const { return swept_.get(); }
    /// At 10 Hz, from this loop; and that or the longer sine's.
    [[nodiscard]] const Transfer& own_gain() const { return gain_.get(); }
    [[nodiscard]] const Transfer& best_gain() const;
    /// The run, with the section's settled part selected.
    [[nodiscard]] Signals& select(const quick_loop::Section& section) const;
    [[nodiscard]] Transfer differential_gain(const quick_loop::Section& section) const;
    [[nodiscard]] bool within_reach(const Moments& output) const;
    [[nodiscard]] Transfer seen_leak(const quick_loop::Section& section) const;
    /// The common-mode gain. Nothing if the device was not linear then.
    [[nodiscard]] std::optional<Transfer> common_mode_gain(const quick_loop::Section& section) const;
    [[nodiscard]] std::optional<Transfer> find_common_mode_gain(const quick_loop::Section& section) const;
    [[nodiscard]] Reading rejection(const quick_loop::Section& section, const Transfer& gain) const;
    [[nodiscard]] std::optional<Admittance> bridged() const;
    [[nodiscard]] Admittance pair_load() const;

    /// A value, or why there is none.
    template <class Value>
    struct Found {
        std::optional<Value> value{};
        std::exception_ptr refusal{};
        bool withheld = false;  ///< Only for lost samples.

        [[nodiscard]] const Value& get() const {
            if (!value) std::rethrow_exception(refusal);
            return *value;
        }
    };

    const Bench& board_;
    double scale_ = 1;
    std::string cut_short_;  ///< Why the loop was not played to its end, if it was not.
    std::optional<quick_loop::LoopRecording> recording_;
    std::optional<Reading> clipped_at_;  ///< The input range that an earlier play has shown.
    double clipped_swing_ = 0;           ///< From the resting output to the nearer rail, in that play.
    std::vector<Finding> earlier_findings_;
    Found<SweptResponse> swept_;
    Found<Transfer> gain_;
    std::map<double, Found<std::optional<Transfer>>> common_mode_gains_;  ///< By the time of their sections.
    std::optional<Transfer> longer_gain_;
    Moments reach_;          ///< The output in the loud section.
    double loud_swing_ = 0;  ///< The peak of its fundamental there.
};

}  // namespace ecgtester
