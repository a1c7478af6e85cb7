// IMPedance and LOFF: the two electrodes and their switches.
#include <fmt/core.h>

#include "instrument/stimulus/conflicts.hpp"
#include "server/commands/command_set.hpp"
#include "server/commands/file_parameter.hpp"

namespace ecgtester {
namespace {

using namespace scpi;

struct LeadsParameter {
    using Value = Leads;
    static constexpr Arity arity{.least = 1, .most = 2};

    [[nodiscard]] static Value parse(std::span<const Argument> arguments) {
        if (arguments.size() == 2) return {Boolean{}.parse(arguments[0]), Boolean{}.parse(arguments[1])};
        if (const auto which = limit_named(arguments[0])) return limit(*which);
        refuse(Code::missing_parameter, describe() + " such as 1,0", arguments[0]);
    }
    [[nodiscard]] static Value limit(Limit which) { return {Boolean{}.limit(which), Boolean{}.limit(which)}; }
    [[nodiscard]] static std::string format(Value open) {
        return Boolean::format(open[0]) + ',' + Boolean::format(open[1]);
    }
    [[nodiscard]] static std::string describe() { return "<positive>,<negative>"; }
};

void add_levels(SettingsTable& table, const std::string& header, Levels Electrode::*levels, Number range,
                Levels presets, std::string_view what) {
    const auto add = [&](const char* node, double Levels::*member, std::string_view when) {
        range.preset = presets.*member;
        table.setting(
            header + node, range, [=](Electrode& e) -> auto& { return e.*levels.*member; },
            fmt::format("The {} {}", what, when));
    };
    add("[:LEVel]", &Levels::level, "while it is constant");
    add(":LOW", &Levels::low, "at the bottom of its variation");
    add(":HIGH", &Levels::high, "at the top of its variation");
}

void add_variation(SettingsTable& table, const std::string& header, Variation Electrode::*variation) {
    using enum Shape;
    table.setting(
        header + ":VARiation",
        Choice<Shape>{{{"CONStant", constant},
                       {"SQUare", square},
                       {"RAMP", rising_ramp},
                       {"NRAMp", falling_ramp},
                       {"TRIangle", triangle},
                       {"SINusoid", sinusoid},
                       {"FILE", file}},
                      constant},
        [=](Electrode& e) -> auto& { return (e.*variation).shape; },
        "How it moves between LOW and HIGH. SQUare and NRAMp start at HIGH, RAMP and TRIangle at LOW, SINusoid in "
        "the middle");
    table.setting(
        header + ":FREQuency", Number{.unit = Unit::hertz, .min = 0.01, .max = 50, .preset = 0.1},
        [=](Electrode& e) -> auto& { return (e.*variation).frequency; }, "How often the variation repeats");
    table.setting(
        header + ":FILE", FileParameter{.shape_only = true}, [=](Electrode& e) -> auto& { return (e.*variation).file; },
        "Loads the shape for VARiation FILE, whose lowest value is LOW and highest HIGH. Without a sample rate it "
        "repeats at FREQuency");
    table.setting(
        header + ":UNDershoot", Number{.min = 0, .max = 1},
        [=](Electrode& e) -> auto& { return (e.*variation).undershoot; },
        "How far below LOW the variation aims, as a share of HIGH - LOW. It is cut off at LOW");
    table.setting(
        header + ":OVERshoot", Number{.min = 0, .max = 1},
        [=](Electrode& e) -> auto& { return (e.*variation).overshoot; }, "The same above HIGH");
}

}  // namespace

void add_impedance_commands(Tree& tree, SettingsTable& table, const BoardDesign& board) {
    tree.section("Electrodes");
    tree.command(
        "IMPedance:AVAilable?", [has = board.has_electrodes](Session& s) { s.reply(Boolean::format(has)); },
        "Whether the board has Re, Ce and the lead switches. Without them these settings read as zero, and take "
        "nothing else");
    if (!board.has_electrodes) table.set_lack("this setting " + lack_of_electrodes(board));
    const std::string re = "IMPedance:RE<n>";
    add_levels(table, re, &Electrode::ohms, {Unit::ohm, 0, 999e3},
               {.level = Electrode::preset_ohms, .low = 100e3, .high = 900e3}, "resistance");
    add_variation(table, re, &Electrode::resistor);

    const std::string ce = "IMPedance:CE<n>";
    add_levels(table, ce, &Electrode::farads, {Unit::farad, 1.5e-9, 120e-9},
               {.level = Electrode::preset_farads, .low = 10e-9, .high = 50e-9}, "capacitance");
    add_levels(table, ce + ":VOLTage", &Electrode::control_volts, {Unit::volt, 0, 3},
               {.level = 1.5, .low = 1.3, .high = 1.9}, "capacitor's control voltage");
    table.setting(
        ce + ":MODE",
        Choice<CapacitorMode>{{{"CAPacitance", CapacitorMode::capacitance}, {"VOLTage", CapacitorMode::voltage}},
                              CapacitorMode::capacitance},
        [](Electrode& e) -> auto& { return e.mode; },
        "Whether the capacitances apply, through the calibration, or the control voltages");
    add_variation(table, ce, &Electrode::capacitor);

    table.setting(
        "LOFF", LeadsParameter{}, [](Settings& s) -> auto& { return s.leads_open; }, "Two booleans; 1 opens the lead");
    table.set_lack("");
}

}  // namespace ecgtester
