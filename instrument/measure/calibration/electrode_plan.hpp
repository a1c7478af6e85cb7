// What a board with electrodes plays through its loopback, beginning with a look at the wiring.
#pragma once

#include <vector>

#include "instrument/measure/calibration/tone_steps.hpp"

namespace ecgtester {

class ElectrodePlan {
public:
    ElectrodePlan(const Bench& bench, double load_ohms, const LoopbackGuess& guess);

    /// With both leads, with each alone, and with an Re as large as the load.
    [[nodiscard]] ToneStage wiring() const;
    [[nodiscard]] std::vector<ToneStage> calibration() const;
    [[nodiscard]] std::vector<ToneStage> check() const;

    [[nodiscard]] double settling_seconds() const;
    /// The control volts of the table that a calibration writes.
    [[nodiscard]] const std::vector<double>& table_controls() const { return table_controls_; }
    /// The control codes of the standards' two capacitors, which lie between those of the table.
    [[nodiscard]] std::vector<std::uint16_t> standard_codes() const;

private:
    [[nodiscard]] wire::Electrode closed(int code) const;
    [[nodiscard]] wire::Electrode open() const;
    [[nodiscard]] ToneStep step(wire::Electrodes electrodes, TonePair hertz, double seconds) const;
    [[nodiscard]] wire::Electrodes with_partner(std::size_t side, wire::Electrode measured) const;
    [[nodiscard]] ToneStage through_the_wire(double seconds) const;
    [[nodiscard]] ToneStage recording_input() const;
    [[nodiscard]] ToneStage resistor(std::size_t side, const std::vector<int>& codes) const;
    [[nodiscard]] ToneStage capacitor(std::size_t side, const std::vector<std::uint16_t>& codes) const;

    const Bench& bench_;
    double load_ohms_;
    double input_siemens_;
    double dwell_;
    std::vector<double> table_controls_;
};

}  // namespace ecgtester
