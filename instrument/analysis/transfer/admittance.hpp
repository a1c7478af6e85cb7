// What loads a device's inputs, from what known resistances before them do to a signal.
#pragma once

#include "instrument/analysis/transfer.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

/// An electrode's resistance, and the relative change that it made at the input.
struct Drop {
    double ohms = 0;
    Transfer change;
};

/// What a differential signal loses behind `ohms`, against the gain without them.
[[nodiscard]] Drop drop_between(const Transfer& direct, const Transfer& behind, double ohms);

struct Admittance {
    Phasor siemens;
    double uncertainty = 0;

    /// With an error that is as likely anywhere within this share, and so adds in full.
    [[nodiscard]] Admittance with_tolerance(double share) const {
        return {siemens, uncertainty + share * std::abs(siemens)};
    }
    /// Ohms; a lower bound if they are uncertain by more than the share `most_doubt`, before the board's tolerances.
    [[nodiscard]] Reading impedance(double most_doubt, const Calibration& calibration) const;
    /// The percentage of a signal that it takes, behind this impedance.
    [[nodiscard]] Reading loss_behind(Phasor ohms) const;
};

/// From two drops, whatever else lies across the resistor.
[[nodiscard]] Admittance admittance_from(const Drop& a, const Drop& b);
/// From one, where that is `across` and between none and all of a leakage of `leakage_ohms`.
[[nodiscard]] Admittance admittance_from(const Drop& drop, Phasor across, double leakage_ohms);

/// A leak of common mode as a rejection in decibels, whose stimulus is uncertain by `share`. Below `least_sigmas` it is
/// a bound: at 36 its logarithm is uncertain by most of a decibel. Up to `own_leak` may be the board's.
[[nodiscard]] Reading rejection_of(const Transfer& leak, double share, double own_leak, double least_sigmas = 36);
/// One gain over another, with the deviations of both.
[[nodiscard]] Transfer relative(const Transfer& gain, const Transfer& base);
/// One gain less another, likewise.
[[nodiscard]] Transfer difference(const Transfer& gain, const Transfer& base);

}  // namespace ecgtester
