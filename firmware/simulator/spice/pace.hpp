// Cuts each sample's hold into as many of ngspice's steps as the signal needs.
#pragma once

#include <array>
#include <vector>

#include "firmware/simulator/spice/deck.hpp"

namespace ecgtester::simulator::spice {

/// It goes by the sources so far and nothing else, so that the samples do not depend on how they are batched.
class Pace {
public:
    Pace(const Network& network, const Sources& at_rest);

    /// Appends the knots that hold `sources` for that long. The last is sampled.
    void hold(const Sources& sources, double seconds, std::vector<Knot>& knots);

private:
    /// How quickly one of the two signals has been moving.
    struct Motion {
        double grain = 0;  ///< What the DAC's rounding alone can make of a bend.
        double mean = 0;
        double swing = 0;   ///< The recent peak about the mean.
        double change = 0;  ///< From the last sample but one to the last.
        double slope = 0;   ///< The recent peak of that.
        double bend = 0;    ///< The recent peak of the change in that.

        /// Returns whether the signal jumps, rather than goes on as it did.
        bool take(double from, double to, double seconds);
        [[nodiscard]] double radians_a_sample() const;
    };

    Sources held_;
    std::array<Motion, 2> motions_;
    double upset_ = 0;  ///< One when a switch has just moved, and then dying away.
    double last_step_ = 0;
};

}  // namespace ecgtester::simulator::spice
