// A device's latency: its output, kept until it is due.
#pragma once

#include <cmath>
#include <deque>

namespace ecgtester::simulator {

/// Exact if each value went in one delay before it is read. Otherwise, as when the sample rate has just changed, it
/// interpolates.
class DelayLine {
public:
    explicit DelayLine(double delay) : delay_(delay) {}

    /// As if the output had always been `value`.
    void settle(double value) {
        now_ = 0;
        kept_ = {{-delay_, value}};
    }

    /// How far into a step of this length lies the moment that the end of some later step will read.
    [[nodiscard]] double moment_within(double step) const {
        const double steps = delay_ / step;
        const double share = steps - std::floor(steps + negligible_share);
        return share < negligible_share ? step : (1 - share) * step;
    }

    /// Passes a step, given the output at moment_within() it.
    void pass(double step, double value) {
        kept_.push_back({now_ + moment_within(step), value});
        now_ += step;
        while (kept_.size() > 2 && kept_[1].time <= now_ - delay_) kept_.pop_front();
    }

    [[nodiscard]] double output() const {
        if (kept_.size() == 1) return kept_[0].value;
        return std::lerp(kept_[0].value, kept_[1].value,
                         (now_ - delay_ - kept_[0].time) / (kept_[1].time - kept_[0].time));
    }

private:
    struct Sample {
        double time = 0;
        double value = 0;
    };

    static constexpr double negligible_share = 1e-4;

    double delay_;
    double now_ = 0;
    std::deque<Sample> kept_{{-delay_, 0}};
};

}  // namespace ecgtester::simulator
