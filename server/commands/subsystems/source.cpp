// OUTPut and SOURce: the signals.
#include <algorithm>

#include "server/commands/context.hpp"

namespace ecgtester {
namespace {

using namespace scpi;

/// The ranges of the differential levels. A board's are in volts at the DAC, and so follow the attenuation.
class Attenuated {
public:
    explicit Attenuated(const Calibration& board)
        : design_(board.design), attenuation_(board.attenuation / board.design.ranges.back().gain) {}

    [[nodiscard]] Number signed_level(double preset = 0) const { return from(-design_.most_level, preset); }
    [[nodiscard]] Number peak() const { return from(0, 0); }
    [[nodiscard]] Number offset() const { return from(design_.least_offset, 0); }

private:
    [[nodiscard]] Number from(double least, double preset) const {
        const double most = design_.most_level / attenuation_;
        return {Unit::volt, least / attenuation_, most, std::min(preset, most)};
    }

    const BoardDesign& design_;
    double attenuation_;
};

void add_function(SettingsTable& table, Attenuated volts) {
    using enum Function;
    table.setting(
        "[SOURce:]FUNCtion",
        Choice<Function>{{{"ECG", ecg},
                          {"FILE", file},
                          {"SINusoid", sinusoid},
                          {"SQUare", square},
                          {"TRIangle", triangle},
                          {"PULSe", pulse},
                          {"TPULse", triangular_pulse},
                          {"HAVersine", haversine},
                          {"EXPonential", exponential},
                          {"OFF", off}},
                         ecg},
        [](Settings& s) -> auto& { return s.function; }, "The main differential signal");
    table.setting(
        "[SOURce:]AMPLitude", volts.signed_level(1e-3), [](Settings& s) -> auto& { return s.amplitude; },
        "The function's peak, or the height of the R wave");
    table.setting(
        "[SOURce:]FREQuency", Number{.unit = Unit::hertz, .min = 0.01, .max = 2000, .preset = 10},
        [](Settings& s) -> auto& { return s.frequency; }, "How often a function other than ECG and FILE repeats");
    table.setting(
        "[SOURce:]PULSe:WIDTh", Number{.unit = Unit::second, .min = 1e-3, .max = 2, .preset = 0.1},
        [](Settings& s) -> auto& { return s.pulse_width; },
        "The base of PULSe, TPULse and HAVersine, and the time constant of EXPonential");
}

void add_sweep(SettingsTable& table) {
    table.setting(
        "[SOURce:]FREQuency:MODE",
        Choice<FrequencyMode>{
            {{"FIXed", FrequencyMode::fixed}, {"CW", FrequencyMode::fixed}, {"SWEep", FrequencyMode::sweep}},
            FrequencyMode::fixed},
        [](Settings& s) -> auto& { return s.sweep.mode; },
        "SWEep takes the function from STARt to STOP, again and again, in place of FREQuency");
    table.setting(
        "[SOURce:]FREQuency:STARt", Number{.unit = Unit::hertz, .min = 0.01, .max = 2000, .preset = 0.67},
        [](Settings& s) -> auto& { return s.sweep.start; }, "Where a sweep begins");
    table.setting(
        "[SOURce:]FREQuency:STOP", Number{.unit = Unit::hertz, .min = 0.01, .max = 2000, .preset = 150},
        [](Settings& s) -> auto& { return s.sweep.stop; }, "Where it ends, above or below that");
    table.setting(
        "[SOURce:]SWEep:TIME", Number{.unit = Unit::second, .min = 0.01, .max = 86400, .preset = 10},
        [](Settings& s) -> auto& { return s.sweep.seconds; }, "How long one sweep takes");
    table.setting(
        "[SOURce:]SWEep:SPACing",
        Choice<Spacing>{{{"LINear", Spacing::linear}, {"LOGarithmic", Spacing::logarithmic}}, Spacing::logarithmic},
        [](Settings& s) -> auto& { return s.sweep.spacing; }, "Whether equal times cover equal hertz or equal octaves");
}

void add_ecg(SettingsTable& table, Attenuated volts) {
    using enum Rhythm;
    table.setting(
        "[SOURce:]ECG:RHYThm",
        Choice<Rhythm>{{{"NSR", normal_sinus},
                        {"SARRhythmia", sinus_arrhythmia},
                        {"AFIB", atrial_fibrillation},
                        {"AFLutter", atrial_flutter},
                        {"SVT", supraventricular_tachycardia},
                        {"PAC", premature_atrial},
                        {"PVC", premature_ventricular},
                        {"BIGeminy", bigeminy},
                        {"TRIGeminy", trigeminy},
                        {"COUPlet", couplet},
                        {"VTACh", ventricular_tachycardia},
                        {"TORSades", torsades},
                        {"VFIB", ventricular_fibrillation},
                        {"ASYStole", asystole},
                        {"MISSed", missed_beat},
                        {"BLOCK1", first_degree_block},
                        {"BLOCK2", second_degree_block},
                        {"BLOCK3", third_degree_block},
                        {"LBBB", left_bundle_block},
                        {"RBBB", right_bundle_block}},
                       normal_sinus},
        [](Settings& s) -> auto& { return s.ecg.rhythm; }, "The rhythm");
    table.setting(
        "[SOURce:]ECG:SHAPe",
        Choice<EcgShape>{{{"NATural", EcgShape::natural}, {"TRIangle", EcgShape::triangle}}, EcgShape::natural},
        [](Settings& s) -> auto& { return s.ecg.shape; },
        "TRIangle is the standards' test signal: no P wave, a triangular QRS and a half-sine T");
    table.setting(
        "[SOURce:]ECG:LEAD",
        Choice<EcgLead>{{{"DEFault", EcgLead::preset},
                         {"I", EcgLead::i},
                         {"II", EcgLead::ii},
                         {"III", EcgLead::iii},
                         {"AVR", EcgLead::avr},
                         {"AVL", EcgLead::avl},
                         {"AVF", EcgLead::avf},
                         {"V1", EcgLead::v1},
                         {"V2", EcgLead::v2},
                         {"V3", EcgLead::v3},
                         {"V4", EcgLead::v4},
                         {"V5", EcgLead::v5},
                         {"V6", EcgLead::v6},
                         {"ALL", EcgLead::all}},
                        EcgLead::preset},
        [](Settings& s) -> auto& { return s.ecg.lead; },
        "The lead of the 12-lead heart that plays. DEFault is a shape of its own. ALL plays every lead at once, on the "
        "reference board's ten electrodes");
    table.setting(
        "[SOURce:]ECG:AXIS", Number{.min = -180, .max = 180, .preset = usual_axis},
        [](Settings& s) -> auto& { return s.ecg.axis_degrees; },
        "The frontal axis of the 12-lead heart's QRS, in degrees. The DEFault lead does not have one");
    table.setting(
        "[SOURce:]ECG:RATE", Number{.unit = Unit::beats_per_minute, .min = 3, .max = 360, .preset = 60},
        [](Settings& s) -> auto& { return s.ecg.beats_per_minute; }, "The heart rate");
    table.setting(
        "[SOURce:]ECG:QRS", Number{.unit = Unit::second, .min = 0.005, .max = 0.25, .preset = 0.08},
        [](Settings& s) -> auto& { return s.ecg.qrs_seconds; }, "The width of the QRS complex");
    table.setting(
        "[SOURce:]ECG:QT", Number{.unit = Unit::second, .min = 0.1, .max = 1, .preset = 0.35},
        [](Settings& s) -> auto& { return s.ecg.qt_seconds; },
        "From the start of the QRS to the end of the T wave; shortened to fit a fast rate");
    table.setting(
        "[SOURce:]ECG:ST", volts.signed_level(), [](Settings& s) -> auto& { return s.ecg.st_volts; },
        "The level of the ST segment");
    table.setting(
        "[SOURce:]ECG:TWAVe", volts.signed_level(0.25e-3), [](Settings& s) -> auto& { return s.ecg.t_wave_volts; },
        "The height of the T wave");
}

void add_pacer(SettingsTable& table, Attenuated volts) {
    using enum PacerMode;
    table.setting(
        "[SOURce:]PACE[:MODE]",
        Choice<PacerMode>{{{"OFF", off},
                           {"ATRial", atrial},
                           {"VENTricular", ventricular},
                           {"DUAL", dual},
                           {"ASYNchronous", asynchronous}},
                          off},
        [](Settings& s) -> auto& { return s.pacer.mode; },
        "Pacer pulses at the start of each P wave, each QRS or both, or at their own rate");
    table.setting(
        "[SOURce:]PACE:AMPLitude", volts.signed_level(1e-3), [](Settings& s) -> auto& { return s.pacer.amplitude; },
        "A pacer pulse's height");
    table.setting(
        "[SOURce:]PACE:WIDTh", Number{.unit = Unit::second, .min = 0.1e-3, .max = 2e-3, .preset = 2e-3},
        [](Settings& s) -> auto& { return s.pacer.width; }, "Its width, which is rounded to whole samples");
    table.setting(
        "[SOURce:]PACE:RATE", Number{.unit = Unit::beats_per_minute, .min = 3, .max = 360, .preset = 80},
        [](Settings& s) -> auto& { return s.pacer.pulses_per_minute; }, "The rate of ASYNchronous pulses");
    table.setting(
        "[SOURce:]PACE:QRS",
        Choice<PacedQrs>{{{"WIDE", PacedQrs::wide}, {"UNCHanged", PacedQrs::unchanged}}, PacedQrs::wide},
        [](Settings& s) -> auto& { return s.pacer.qrs; },
        "The QRS after a VENTricular or DUAL pulse: a wide paced one, or the rhythm's own");
}

void add_artefacts(SettingsTable& table, Attenuated volts) {
    table.setting(
        "[SOURce:]ARTifact:EMG", volts.peak(), [](Settings& s) -> auto& { return s.artefacts.muscle; },
        "The peak of muscle noise, mostly from 20 to 150 Hz");
    table.setting(
        "[SOURce:]ARTifact:WANDer", volts.peak(), [](Settings& s) -> auto& { return s.artefacts.wander; },
        "The peak of an irregular drift around 0.2 Hz");
    table.setting(
        "[SOURce:]ARTifact:RESPiration", volts.peak(), [](Settings& s) -> auto& { return s.artefacts.respiration; },
        "The peak of a sine at 15 breaths a minute");
    table.setting(
        "[SOURce:]ARTifact:MOTion", volts.peak(), [](Settings& s) -> auto& { return s.artefacts.motion; },
        "The peak of electrode jolts, one in every 2.5 s");
    table.setting(
        "[SOURce:]SEED", Integer{.min = -0x80000000LL, .max = 0xFFFFFFFF, .preset = 1},
        [](Settings& s) -> auto& { return s.seed; },
        "Chooses the artefacts and the fibrillation. The same seed gives the same signal");
}

void add_interference(SettingsTable& table, Attenuated volts, const BoardDesign& board) {
    constexpr Number frequency{.unit = Unit::hertz, .min = 0.02, .max = 500, .preset = 50};
    table.setting(
        "[SOURce:]CM:OFFSet",
        Number{.unit = Unit::volt, .min = board.least_common_mode_offset, .max = board.most_common_mode_offset},
        [](Settings& s) -> auto& { return s.common_mode.offset; },
        "DC level of both electrodes, relative to where they rest: 2.5 V on the stock board, 1.65 V on a bare Due");
    table.setting(
        "[SOURce:]CM:AMPLitude", Number{.unit = Unit::volt, .min = 0, .max = board.most_common_mode_amplitude},
        [](Settings& s) -> auto& { return s.common_mode.amplitude; }, "The peak of a sine on both electrodes");
    table.setting(
        "[SOURce:]CM:FREQuency", frequency, [](Settings& s) -> auto& { return s.common_mode.frequency; },
        "The frequency of the common-mode sine");
    table.setting(
        "[SOURce:]CM:COUPling", Choice<Coupling>{{{"AUTO", Coupling::automatic}, {"CAPacitive", Coupling::capacitive}}},
        [](Settings& s) -> auto& { return s.common_mode_coupling; },
        "On the reference board, CAPacitive puts the common mode behind 200 pF. AUTO does so only beyond 4 V");
    table.setting(
        "[SOURce:]DIFFerential:OFFSet", volts.offset(), [](Settings& s) -> auto& { return s.differential.offset; },
        "DC level between the electrodes");
    table.setting(
        "[SOURce:]DIFFerential:AMPLitude", volts.peak(), [](Settings& s) -> auto& { return s.differential.amplitude; },
        "The peak of a sine between the electrodes, on top of the function");
    table.setting(
        "[SOURce:]DIFFerential:FREQuency", frequency, [](Settings& s) -> auto& { return s.differential.frequency; },
        "The frequency of the differential sine");
}

}  // namespace

void add_source_commands(Tree& tree, SettingsTable& table, const Calibration& calibration) {
    const Attenuated volts{calibration};
    tree.section("Signals");
    tree.setting(
        "OUTPut[:STATe]", Boolean{}, [](Session& s) { return tester(s).setup().output; },
        [](Session& s, bool on) {
            tester(s).set_output(on);
            warn_of_replaced_output(s);
        },
        "ON plays the stimulus without recording. OFF is a flat baseline, with the electrodes as set");
    add_function(table, volts);
    add_sweep(table);
    tree.section("The ECG");
    add_ecg(table, volts);
    add_pacer(table, volts);
    add_recording_commands(tree, table);
    tree.section("Interference");
    add_artefacts(table, volts);
    add_interference(table, volts, calibration.design);
}

}  // namespace ecgtester
