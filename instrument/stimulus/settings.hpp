// The settings that determine the stimulus. Their ranges and defaults are in the command table.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "instrument/stimulus/heart/lead_view.hpp"
#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

enum class Function { ecg, file, sinusoid, square, triangle, pulse, triangular_pulse, haversine, exponential, off };
enum class Shape { constant, square, rising_ramp, falling_ramp, triangle, sinusoid, file };
enum class CapacitorMode { capacitance, voltage };
enum class FrequencyMode { fixed, sweep };
enum class Spacing { linear, logarithmic };
enum class EcgShape { natural, triangle };
/// `preset` is the default shape, which is no one lead's. The standard leads follow in their usual order.
enum class EcgLead { preset, i, ii, iii, avr, avl, avf, v1, v2, v3, v4, v5, v6, all };
enum class PacerMode { off, atrial, ventricular, dual, asynchronous };
enum class PacedQrs { unchanged, wide };
enum class Coupling { automatic, capacitive };

enum class Rhythm {
    normal_sinus,
    sinus_arrhythmia,
    atrial_fibrillation,
    atrial_flutter,
    supraventricular_tachycardia,
    premature_atrial,
    premature_ventricular,
    bigeminy,
    trigeminy,
    couplet,
    ventricular_tachycardia,
    torsades,
    ventricular_fibrillation,
    asystole,
    missed_beat,
    first_degree_block,
    second_degree_block,
    third_degree_block,
    left_bundle_block,
    right_bundle_block,
};

/// Amplitudes are from zero to peak, here and everywhere.
struct Interference {
    double offset = 0;
    double amplitude = 0;
    double frequency = 0;
};

struct Ecg {
    double beats_per_minute = 0;
    double qrs_seconds = 0;
    double qt_seconds = 0;
    double st_volts = 0;
    double t_wave_volts = 0;
    Rhythm rhythm = Rhythm::normal_sinus;
    EcgShape shape = EcgShape::natural;
    EcgLead lead = EcgLead::preset;
    double axis_degrees = usual_axis;
};

struct Pacer {
    PacerMode mode = PacerMode::off;
    double amplitude = 0;
    double width = 0;
    double pulses_per_minute = 0;  ///< When asynchronous.
    PacedQrs qrs = PacedQrs::unchanged;

    [[nodiscard]] double samples_at(std::uint32_t rate) const { return std::round(width * rate); }
};

/// Amplitudes.
struct Artefacts {
    double muscle = 0;
    double wander = 0;
    double respiration = 0;
    double motion = 0;
};

struct Sweep {
    FrequencyMode mode = FrequencyMode::fixed;
    double start = 0;
    double stop = 0;
    double seconds = 0;
    Spacing spacing = Spacing::linear;

    bool operator==(const Sweep&) const = default;
};

/// A part is at `level` while constant, and otherwise moves between `low` and `high`.
struct Levels {
    double level = 0;
    double low = 0;
    double high = 0;
};

struct Variation {
    Shape shape = Shape::constant;
    double frequency = 0;
    /// How far the shape aims beyond `low` and `high`, in spans between them. It is cut off there.
    double undershoot = 0;
    double overshoot = 0;
    WaveformPtr file{};
};

struct Electrode {
    // After *RST. On a board without electrodes they count as not asked for.
    static constexpr double preset_ohms = 100e3;
    static constexpr double preset_farads = 10e-9;

    Levels ohms;
    Variation resistor;
    CapacitorMode mode = CapacitorMode::capacitance;
    Levels farads;
    Levels control_volts;
    Variation capacitor;
};

/// Whether the positive and the negative lead are open.
using Leads = std::array<bool, 2>;

/// The leads I, II and V1 to V6 of one recording. Either all of them are there, or none is.
using LeadFiles = std::array<WaveformPtr, leads::independent_leads.size()>;

struct Settings {
    Function function = Function::off;
    double amplitude = 0;
    double frequency = 0;
    double pulse_width = 0;
    WaveformPtr file;
    LeadFiles lead_files{};
    double file_scale = 0;
    double file_offset = 0;
    Sweep sweep;
    Ecg ecg;
    Pacer pacer;
    Artefacts artefacts;
    std::int64_t seed = 0;
    Interference common_mode;
    Coupling common_mode_coupling = Coupling::automatic;
    Interference differential;
    std::array<Electrode, 2> electrodes;
    Leads leads_open{};

    /// Whether FUNCtion FILE plays the 12-lead recording, and not the single waveform.
    [[nodiscard]] bool plays_lead_files() const { return ecg.lead != EcgLead::preset && lead_files.front(); }
};

/// Calls `visit(group, subgroup, name, member)` for every field. The three parts make up the key under which runs and
/// saved states store it, so they never change; a field that an older file lacks keeps the value declared above.
template <class Visitor>
void for_each_field(Settings& s, Visitor visit) {
    const auto interference = [&](std::string_view group, Interference& i) {
        visit(group, "", "offset", i.offset);
        visit(group, "", "amplitude", i.amplitude);
        visit(group, "", "frequency", i.frequency);
    };
    const auto levels = [&](std::string_view group, std::string_view unit, Levels& l) {
        visit(group, unit, "level", l.level);
        visit(group, unit, "low", l.low);
        visit(group, unit, "high", l.high);
    };
    const auto variation = [&](std::string_view group, Variation& v) {
        visit(group, "", "variation", v.shape);
        visit(group, "", "frequency", v.frequency);
        visit(group, "", "undershoot", v.undershoot);
        visit(group, "", "overshoot", v.overshoot);
        visit(group, "", "file", v.file);
    };
    const auto electrode = [&](std::string_view re, std::string_view ce, Electrode& e) {
        levels(re, "ohms", e.ohms);
        variation(re, e.resistor);
        visit(ce, "", "mode", e.mode);
        levels(ce, "farads", e.farads);
        levels(ce, "volts", e.control_volts);
        variation(ce, e.capacitor);
    };
    visit("", "", "function", s.function);
    visit("", "", "amplitude", s.amplitude);
    visit("", "", "frequency", s.frequency);
    visit("", "", "pulse_width", s.pulse_width);
    visit("", "", "file", s.file);
    visit("", "", "lead_files", s.lead_files);
    visit("", "", "file_scale", s.file_scale);
    visit("", "", "file_offset", s.file_offset);
    visit("sweep", "", "mode", s.sweep.mode);
    visit("sweep", "", "start", s.sweep.start);
    visit("sweep", "", "stop", s.sweep.stop);
    visit("sweep", "", "seconds", s.sweep.seconds);
    visit("sweep", "", "spacing", s.sweep.spacing);
    visit("ecg", "", "rate", s.ecg.beats_per_minute);
    visit("ecg", "", "qrs", s.ecg.qrs_seconds);
    visit("ecg", "", "qt", s.ecg.qt_seconds);
    visit("ecg", "", "st", s.ecg.st_volts);
    visit("ecg", "", "t_wave", s.ecg.t_wave_volts);
    visit("ecg", "", "rhythm", s.ecg.rhythm);
    visit("ecg", "", "shape", s.ecg.shape);
    visit("ecg", "", "lead", s.ecg.lead);
    visit("ecg", "", "axis", s.ecg.axis_degrees);
    visit("pacer", "", "mode", s.pacer.mode);
    visit("pacer", "", "amplitude", s.pacer.amplitude);
    visit("pacer", "", "width", s.pacer.width);
    visit("pacer", "", "rate", s.pacer.pulses_per_minute);
    visit("pacer", "", "qrs", s.pacer.qrs);
    visit("artefact", "", "muscle", s.artefacts.muscle);
    visit("artefact", "", "wander", s.artefacts.wander);
    visit("artefact", "", "respiration", s.artefacts.respiration);
    visit("artefact", "", "motion", s.artefacts.motion);
    visit("", "", "seed", s.seed);
    interference("common_mode", s.common_mode);
    visit("common_mode", "", "coupling", s.common_mode_coupling);
    interference("differential", s.differential);
    electrode("re1", "ce1", s.electrodes[0]);
    electrode("re2", "ce2", s.electrodes[1]);
    visit("", "", "leads_open", s.leads_open);
}

}  // namespace ecgtester
