// The ways in which a suite's test can get its value. docs/suites.md lists them with their keys.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "instrument/analysis/leads/comparison.hpp"
#include "instrument/base/json.hpp"
#include "instrument/measure/design/small_signal.hpp"
#include "instrument/measure/meter.hpp"
#include "instrument/measure/noise.hpp"
#include "instrument/measure/pacer.hpp"
#include "instrument/measure/pulses.hpp"
#include "instrument/measure/quick/look.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

/// What the tests of one run of a suite share, so that nothing is measured twice.
class Examination {
public:
    /// With `recorded`, the loop is read from that and not played.
    Examination(Bench& bench, Report& report, std::optional<quick_loop::LoopRecording> recorded);

    /// Plays an experiment the first time that it is asked for, and adds its traces to the report.
    [[nodiscard]] Signals& experiment(const std::string& name, const Setup& setup);
    [[nodiscard]] const QuickLook& quick_look();
    /// The gain for a wave of this shape and frequency that is too small to clip, alone or as a riding sine is
    /// measured.
    [[nodiscard]] const Reading& small_wave_gain(const Wave& wave, bool riding);
    [[nodiscard]] const Drift& drift();
    [[nodiscard]] const Aftermath& impulse(double volts);
    [[nodiscard]] const PacerDistortion& pacer_distortion(const PacingTest& pulse);

    /// Null unless a test has asked for it, and it could be had.
    [[nodiscard]] const QuickLook* look_so_far() const { return quick_look_.value ? &*quick_look_.value : nullptr; }

    Subject subject;
    Meter meter{subject};
    /// For one lead of several: the label that its findings and traces get, and where its loop comes from if that is
    /// not played for it alone.
    std::string channel;
    std::function<QuickLook()> find_look;
    /// Nothing unless the board simulates a netlist.
    std::optional<SmallSignal> design;

private:
    Report& report_;
    std::optional<quick_loop::LoopRecording> recorded_;
    std::map<std::string, Subject::Kept<std::unique_ptr<Signals>>> experiments_;
    Subject::Kept<QuickLook> quick_look_;
    std::map<std::tuple<Function, double, bool>, Subject::Kept<Reading>> small_wave_gains_;
    Subject::Kept<Drift> drift_;
    std::map<double, Subject::Kept<Aftermath>> impulses_;
    std::map<std::pair<double, double>, Subject::Kept<PacerDistortion>> pacer_distortions_;
};

/// About how long something plays. Tests that give the same name share it, and only the first waits for it.
struct Cost {
    double seconds = 0;
    std::string shared_as{};
    double offsets = 0;  ///< How often it also waits for the device to get over an offset.
};

/// How a method gets its value from a simulated netlist without playing anything.
struct CircuitAnalysis {
    std::string text;  ///< In words, for the report.
    std::function<Reading(SmallSignal&)> read;
    /// A quicker figure that moves with the parts as the reading does, if `read` is too slow to repeat for each part.
    std::function<double(SmallSignal&)> estimate{};
    bool is_only_way = false;
};

struct Method {
    std::string unit;
    std::string stimulus;  ///< In words, for the report.
    std::vector<Cost> costs;
    /// Throws Defective if the device gives no result, and otherwise Unmeasurable if there is none.
    std::function<Reading(Examination&)> measure;
    /// Throws BeyondTheBoard if the test cannot be run. It plays nothing.
    std::function<void(const Bench&)> check_reach{};
    bool own_detector = false;
    /// A test of mains does not apply to a digital device whose band ends below this.
    double mains_hertz = 0;
    std::optional<CircuitAnalysis> analysis{};
    /// Its value means nothing for a design that latches or oscillates.
    bool needs_stability = true;
    /// In the place of `measure`, for a method that compares leads. It gets the label of its row's channel, if any.
    using Compare = std::function<Reading(const leads::Comparison&, const std::string& channel)>;
    Compare compare{};

    /// With a small-signal analysis, under the conditions that `text` names.
    [[nodiscard]] Method or_small_signal(std::string_view text, std::function<Reading(SmallSignal&)> read) &&;
};

/// A device that gives its own samples.
struct DigitalOutput {
    double nominal_rate = 0;
    bool in_volts = false;  ///< Its scale is known, so its gain should be 1. Otherwise that is in its units a volt.

    bool operator==(const DigitalOutput&) const = default;
};

/// What is known of the board and its device when a suite is read.
struct Circumstances {
    std::optional<DigitalOutput> digital{};
    bool has_netlist = false;  ///< Only in the daemon's own simulator, which offers its analyses.
    bool has_right_leg = false;
    bool has_clock = false;
    bool is_reference_board = false;
    bool has_wiring = false;  ///< Otherwise only one lead is graded.

    bool operator==(const Circumstances&) const = default;
};

/// What a method may need besides its own keys.
struct SuiteContext {
    std::optional<double> nominal_gain;
    std::function<Setup(const std::string& name)> load_test;
    std::optional<DigitalOutput> digital{};
    Criterion limits{};
};

using MethodTable = std::map<std::string, Method (*)(Keys&, const SuiteContext&)>;

/// Of small sines and silence.
[[nodiscard]] MethodTable response_methods();
/// Of the inputs' rejection and impedance.
[[nodiscard]] MethodTable input_methods();
/// At the amplitudes that a test names.
[[nodiscard]] MethodTable pulse_methods();
/// With an ECG playing.
[[nodiscard]] MethodTable ecg_methods();
/// Of the device's own heart-rate meter.
[[nodiscard]] MethodTable meter_methods();
/// From the quick loop. In a suite that asks for it, they take the place of those with their names.
[[nodiscard]] MethodTable loop_methods();
/// From the quick loop too, in any suite.
[[nodiscard]] MethodTable fault_methods();
/// Of a device with several leads.
[[nodiscard]] MethodTable lead_methods();
/// Of a simulated netlist alone.
[[nodiscard]] MethodTable design_methods();

// What several methods read alike.

[[nodiscard]] double hertz_of(Keys& keys, const std::string& key = "hertz");
[[nodiscard]] RcNetwork network_of(Keys& keys, RcNetwork otherwise);
[[nodiscard]] std::string network_text(const RcNetwork& network);
[[nodiscard]] inline Cost reference_cost() { return {reference_seconds, "reference"}; }
[[nodiscard]] inline std::vector<Cost> sweep_costs() { return {reference_cost(), {sweep_seconds, "sweep"}}; }

/// For CircuitAnalysis::estimate: the input at which the first stage would saturate, by that gain.
[[nodiscard]] std::function<double(SmallSignal&)> stage_limit_by(double circuit::Stage::*gain);

/// Measures with both signs of `volts`, and gives the reading with the least margin.
[[nodiscard]] Reading worse_sign(double volts, const std::function<Reading(double)>& measure, const Criterion& limits);

/// A differential offset, which is tried with both signs.
class Offset {
public:
    explicit Offset(Keys& keys) : volts_(keys.number("offset", 0, 10).value_or(0)) {}

    /// To follow the rest of a stimulus's words.
    [[nodiscard]] std::string text() const;
    /// Of so many runs, each this long without it.
    [[nodiscard]] Cost cost(double runs, double seconds) const;
    /// For a signal with this peak on top of it.
    [[nodiscard]] std::function<void(const Bench&)> reach(double peak) const;
    [[nodiscard]] Reading worse(const std::function<Reading(double)>& measure, const Criterion& limits) const {
        return worse_sign(volts_, measure, limits);
    }

private:
    double volts_;
};

}  // namespace ecgtester
