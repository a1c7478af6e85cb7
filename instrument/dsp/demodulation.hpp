// Complex demodulation: the slowly changing amplitude and phase of a sine whose frequency is known at every moment.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "instrument/dsp/phasor.hpp"

namespace ecgtester {

/// It fits a phasor and its slope in Hann windows that overlap by half, and fades from each fit into the next.
class Demodulated {
public:
    /// The sine's phase, in cycles, at a place among the values.
    using Carrier = std::function<double(double place)>;

    /// A value that is NaN is left out. A window reaches `hop` places to either side.
    Demodulated(std::span<const double> values, Carrier carrier, double hop);

    /// The amplitude and phase, against the carrier.
    [[nodiscard]] Phasor envelope(double place) const;
    [[nodiscard]] double operator()(double place) const;

private:
    Carrier carrier_;
    double hop_;
    std::vector<std::array<Phasor, 2>> fits_;  ///< The phasor at each window's middle, and its change in one hop.
};

}  // namespace ecgtester
