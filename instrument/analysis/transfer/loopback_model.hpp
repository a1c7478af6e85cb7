// The parts of a board with electrodes, from what its ADC sees through a loopback:
//
//   common mode + differential / 2 -- series -- electrode 1 ----------+-- filter -- ADC
//   common mode - differential / 2 -- series -- electrode 2 -- load --+
//                                                                     +-- the recording input's own load -- ground
#pragma once

#include <array>
#include <map>
#include <span>
#include <string>

#include "instrument/analysis/transfer/estimate.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

/// ADC samples over the samples of one signal, both in the volts of the assumed calibration.
struct LoopbackGain {
    wire::Electrodes electrodes{};
    bool differential = false;  ///< Otherwise it is the common mode's.
    double rate = 0;
    Transfer ratio;
    std::string stage;  ///< For a message.
};

/// Roughly, from a first look at the wiring.
struct LoopbackGuess {
    double input_siemens = 0;
    double differential_gain = 1;
};

class LoopbackModel {
public:
    using Unknown = Estimator::Unknown;

    /// Ce at one control code. Its series resistance is time_constant / farads, and the leakage is across both.
    struct Capacitor {
        Unknown farads;
        Unknown time_constant;
        Unknown leakage_siemens;
    };

    struct Electrode {
        Unknown potentiometer;
        Unknown blocking_elastance;                   ///< One over its farads.
        std::map<std::uint8_t, Unknown> step_errors;  ///< By which Re is off its straight line, in codes.
        std::map<std::uint16_t, Capacitor> capacitors;
    };

    /// The parts that a board may be described with or without.
    struct Parts {
        bool blocking_capacitor = true;
        bool leak = false;
    };

    /// Solves it.
    LoopbackModel(const Calibration& assumed, double load_ohms, const LoopbackGuess& guess,
                  std::span<const LoopbackGain> gains, Parts parts);
    LoopbackModel(const LoopbackModel&) = delete;
    LoopbackModel& operator=(const LoopbackModel&) = delete;
    ~LoopbackModel() = default;

    Estimator estimate;
    // The true volts of each signal over the assumed ones, with the ADC's taken as true.
    Unknown common_mode_gain;
    Unknown differential_gain;
    Unknown filter_time_constant;
    Unknown input_siemens;
    Unknown series_ohms;   ///< With the wiper's.
    Unknown leak_siemens;  ///< From the negative lead to ground, as through a probe that was left on it.
    std::array<Electrode, 2> electrodes;

private:
    void add_unknowns(const Calibration& assumed, std::size_t side, wire::Electrode codes);
    [[nodiscard]] Phasor predict(const LoopbackGain& gain, const Estimator::Values& values) const;

    double load_ohms_;
    Unknown stray_farads_;
    Unknown dac_lag_;  ///< The seconds from the ADC's sample to the DACs' step.
};

}  // namespace ecgtester
