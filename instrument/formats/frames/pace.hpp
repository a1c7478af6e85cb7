// The rate at which samples reach this computer, and how steady it is.
#pragma once

#include <deque>
#include <optional>

namespace ecgtester::frames {

/// Anything can delay a sample and nothing can hasten it, so the device's clock is the line beneath all arrivals.
class Pace {
public:
    struct Fit {
        double rate = 0;
        double origin = 0;   ///< When sample 0 would have come without delay.
        double seconds = 0;  ///< That the fit spans.
        double wander = 0;   ///< Seconds by which a typical stretch stays behind the line.

        [[nodiscard]] double lateness(double index, double arrival) const { return arrival - origin - index / rate; }
        [[nodiscard]] bool is_steady() const;
    };

    /// Both must rise.
    void add(double index, double seconds);
    /// Over the last seconds. Nothing until enough has come.
    [[nodiscard]] const std::optional<Fit>& fit() const { return fit_; }

private:
    struct Arrival {
        double index;
        double seconds;
    };

    void refit();
    [[nodiscard]] double wander_from(const Fit& fit) const;

    std::deque<Arrival> arrivals_;
    double fitted_at_ = 0;
    std::optional<Fit> fit_;
};

}  // namespace ecgtester::frames
