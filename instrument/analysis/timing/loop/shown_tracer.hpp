// The tracer as a device shows it: to count the samples lost beyond the last marker, and to take it out again.
#pragma once

#include <map>

#include "instrument/analysis/timing/loop/placed.hpp"
#include "instrument/analysis/transfer.hpp"
#include "instrument/stimulus/probes/tracer.hpp"

namespace ecgtester::quick_loop {

/// One phasor for each of the tracer's tones.
using Chord = std::array<Phasor, tracer::hertz.size()>;

class ShownTracer {
public:
    /// Nothing if the loop was played without it, or losses leave no part of it to read.
    [[nodiscard]] static std::optional<ShownTracer> find(const Placed& placed);

    /// What it adds to a sample that was taken at this time of the track.
    [[nodiscard]] double at(double time) const;
    /// From the first marker back (`side` -1) or from the last on (1), as far as it shows.
    [[nodiscard]] End follow(const Placed& placed, int side) const;

private:
    explicit ShownTracer(const Chord& usual) : usual_(usual) {}

    Chord usual_;  ///< The device's gains.
    /// By the number of the loop, where its silence shows them. These also take up what the clock is out by there.
    std::map<double, Chord> own_;
};

}  // namespace ecgtester::quick_loop
