// What one run of the quick loop shows of a device.
#pragma once

#include "instrument/measure/loss.hpp"
#include "instrument/measure/quick_loop.hpp"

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

    [[nodiscard]] double scale() const { return scale_; }
    [[nodiscard]] const Alignment& alignment() const { return run_->alignment(); }
    [[nodiscard]] Curve curve() const;

    /// At 10 Hz.
    [[nodiscard]] Estimate gain() const;
    [[nodiscard]] Estimate low_corner() const;
    [[nodiscard]] Estimate high_corner() const;
    /// Rms at the input.
    [[nodiscard]] Reading noise() const;
    /// At 10 Hz; and the worse of 50 and 60 Hz, leaving out one that a notch hides.
    [[nodiscard]] Reading cmrr() const;
    [[nodiscard]] Reading mains_cmrr() const;
    /// As measure_input_impedance() and measure_lead_loss() give them, at 10 Hz.
    [[nodiscard]] Reading input_impedance() const;
    [[nodiscard]] Reading lead_loss() const;

private:
    /// False unless the device followed it without clipping.
    bool play_loop(Bench& bench, double scale);
    [[nodiscard]] const Transfer& best_gain() const;
    /// Leaves the section's settled part selected.
    [[nodiscard]] Signals& select(const quick_loop::Section& section) const;
    [[nodiscard]] Transfer differential_gain(const quick_loop::Section& section) const;
    [[nodiscard]] bool within_reach(const Moments& output) const;
    /// The common-mode gain. Nothing if the device was not linear then.
    [[nodiscard]] std::optional<Transfer> common_mode_gain(const quick_loop::Section& section) const;
    [[nodiscard]] Reading rejection(const quick_loop::Section& section, const Transfer& gain) const;
    [[nodiscard]] std::optional<Admittance> bridged() const;
    [[nodiscard]] Admittance pair_load() const;

    const Bench& board_;
    double scale_ = 1;
    std::unique_ptr<Signals> run_;
    std::optional<SweptResponse> swept_;
    Transfer gain_;
    std::optional<Transfer> longer_gain_;
    Moments reach_;  ///< The output in the loud section.
};

}  // namespace ecgtester
