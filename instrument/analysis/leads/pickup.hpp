// What each of a device's channels shows of the signal under one wiring, all on one time axis.
#pragma once

#include <optional>
#include <vector>

#include "instrument/analysis/transfer.hpp"
#include "instrument/dsp/span.hpp"
#include "instrument/leads/wiring.hpp"

namespace ecgtester::leads {

/// Gains are compared at the first frequency. The standards look for crosstalk at the second.
constexpr double gain_hertz = 10;
constexpr double crosstalk_hertz = 30;

/// Its gains are in the output's unit for each volt of the board's signal, and not of the lead.
struct Pickup {
    /// What a channel's own samples show besides.
    struct Samples {
        double unexplained_rms = 0;  ///< What is left without the signal.
        double resolution = 0;
        bool are_constant = false;
        std::size_t hash = 0;
    };

    /// A change of its delay within one recording, as when only this channel loses a sample.
    struct Slip {
        Reading seconds;
        Span between;  ///< In the recording's seconds, the two moments whose delays differ most.
    };

    Reading gain;                    ///< Negative if the signal shows upside down.
    Reading leak;                    ///< Its magnitude, at whichever of the two frequencies that is larger.
    std::optional<Reading> delay{};  ///< Seconds after the reference channel. Nothing if it shows too little.
    std::optional<Samples> samples{};
    std::optional<Slip> slip{};
};

struct Survey {
    WiringPtr wiring;
    std::vector<Pickup> pickups;  ///< One for each channel that is graded.
};

/// From a channel's response at the two frequencies, each divided by that of a reference channel, whose gain is given.
[[nodiscard]] Pickup pickup_from(const Transfer& slow, const Transfer& fast, double reference_gain);

}  // namespace ecgtester::leads
