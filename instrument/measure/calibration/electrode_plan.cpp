#include "instrument/measure/calibration/electrode_plan.hpp"

#include <algorithm>
#include <array>

#include "instrument/board/boards.hpp"

namespace ecgtester {
namespace {

constexpr int top_resistor = 255;
constexpr TonePair low_tones{14, 34};
/// A leakage and the blocking capacitor in series with it show here, and nowhere else.
constexpr TonePair slowest_tones{1, 2.5};
constexpr double slowest_tones_seconds = 4;
/// Between 1 and 125 nF, Ce is about as large as the load at one of these.
constexpr std::array<TonePair, 3> capacitor_tones{{{14, 94}, {86, 410}, {430, 18}}};

/// The load's resistance over the recording input's, below which the common mode says little of the electrodes.
constexpr double least_loading = 0.5;

}  // namespace

// An input that draws little current leaves only the small differential signal to measure with, which takes longer.
ElectrodePlan::ElectrodePlan(const Bench& bench, double load_ohms, const LoopbackGuess& guess)
    : bench_(bench),
      load_ohms_(load_ohms),
      input_siemens_(guess.input_siemens),
      dwell_(input_siemens_ * load_ohms > least_loading ? 0.5 : 1) {
    for (const auto& point : analog_board(bench.calibration().design.name).capacitor_table)
        table_controls_.push_back(point.control);
}

ToneStage ElectrodePlan::wiring() const {
    constexpr double seconds = 0.5;
    const wire::Electrode like_the_load = closed(bench_.calibration().resistor_code(load_ohms_));
    ToneStage stage{"The wiring"};
    for (const wire::Electrodes& electrodes :
         {wire::Electrodes{closed(0), closed(0)}, {closed(0), open()}, {open(), closed(0)}, {like_the_load, closed(0)}})
        stage.steps.push_back(step(electrodes, low_tones, seconds));
    return stage;
}

std::vector<ToneStage> ElectrodePlan::calibration() const {
    constexpr double wire_seconds = 3;
    std::vector<std::uint16_t> controls = standard_codes();
    for (const double volts : table_controls_) controls.push_back(bench_.calibration().control_code(volts));
    std::ranges::sort(controls);
    std::vector stages{through_the_wire(wire_seconds), recording_input()};
    for (const std::size_t side : {0U, 1U}) {
        ToneStage& re = stages.emplace_back(resistor(side, {13, 26, 51, 102, 153, 204, top_resistor}));
        re.steps.push_back(step(with_partner(side, closed(top_resistor)), slowest_tones, slowest_tones_seconds));
        stages.push_back(capacitor(side, controls));
    }
    return stages;
}

std::vector<ToneStage> ElectrodePlan::check() const {
    constexpr double wire_seconds = 1;
    std::vector stages{through_the_wire(wire_seconds), recording_input()};
    for (const std::size_t side : {0U, 1U}) {
        stages.push_back(resistor(side, {26, 102}));
        stages.push_back(capacitor(side, {standard_codes().front()}));
    }
    return stages;
}

double ElectrodePlan::settling_seconds() const {
    constexpr double for_the_parts = 0.1;
    constexpr double for_each_ohm = 0.5e-6;  // Four time constants with the largest Ce.
    return for_the_parts + for_each_ohm * load_ohms_;
}

std::vector<std::uint16_t> ElectrodePlan::standard_codes() const {
    const Calibration& board = bench_.calibration();
    return {board.control_code(board.control_for(standard_skin.farads)),
            board.control_code(board.control_for(standard_source.farads))};
}

/// With the least Ce.
wire::Electrode ElectrodePlan::closed(int code) const {
    return {static_cast<std::uint8_t>(code), bench_.calibration().control_code(table_controls_.front())};
}

wire::Electrode ElectrodePlan::open() const {
    wire::Electrode electrode = closed(0);
    electrode.capacitor_and_lead |= wire::Electrode::open_bit;
    return electrode;
}

// The ADC reads nothing below ground. The resistors divide the midpoint down, while a sine may pass Ce undivided.
ToneStep ElectrodePlan::step(wire::Electrodes electrodes, TonePair hertz, double seconds) const {
    constexpr double share_of_the_rest = 0.45;
    constexpr double share_of_the_range = 0.95;
    const Calibration& board = bench_.calibration();
    double siemens = 0;
    if (!electrodes[0].open()) siemens += 1 / board.resistance(electrodes[0].resistor);
    if (!electrodes[1].open()) siemens += 1 / (board.resistance(electrodes[1].resistor) + load_ohms_);
    const double rest = board.midpoint * siemens / (siemens + input_siemens_);
    return {electrodes, hertz, std::min(BoardDesign::safe_common_mode, share_of_the_rest * rest),
            share_of_the_range * bench_.differential_room(0), seconds};
}

/// The other lead is as large as the load. It keeps the input off ground, and closes the differential signal's circuit.
wire::Electrodes ElectrodePlan::with_partner(std::size_t side, wire::Electrode measured) const {
    if (side == 0) return {measured, closed(0)};
    return {closed(bench_.calibration().resistor_code(load_ohms_)), measured};
}

ToneStage ElectrodePlan::through_the_wire(double seconds) const {
    ToneStage stage{"The attenuation and the filter"};
    for (const TonePair hertz : filter_tones) stage.steps.push_back(step({closed(0), open()}, hertz, seconds));
    return stage;
}

// What the load adds to a small Re tells a loss in the series resistance from a gain of the converters.
ToneStage ElectrodePlan::recording_input() const {
    constexpr double seconds = 0.5;
    ToneStage stage{"The recording input", {step({open(), closed(0)}, low_tones, seconds)}};
    for (const int code : {1, 2, 4}) {
        for (const wire::Electrode negative : {open(), closed(0)})
            stage.steps.push_back(step({closed(code), negative}, low_tones, seconds));
    }
    return stage;
}

ToneStage ElectrodePlan::resistor(std::size_t side, const std::vector<int>& codes) const {
    ToneStage stage{fmt::format("Re{}", side + 1)};
    for (const int code : codes) stage.steps.push_back(step(with_partner(side, closed(code)), low_tones, 2 * dwell_));
    return stage;
}

ToneStage ElectrodePlan::capacitor(std::size_t side, const std::vector<std::uint16_t>& codes) const {
    ToneStage stage{fmt::format("Ce{}", side + 1)};
    for (const std::uint16_t code : codes) {
        for (const TonePair hertz : capacitor_tones)
            stage.steps.push_back(step(with_partner(side, {top_resistor, code}), hertz, dwell_));
    }
    return stage;
}

}  // namespace ecgtester
