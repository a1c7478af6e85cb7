#include "server/commands/command_set.hpp"

#include "scpi/standard_commands.hpp"

namespace ecgtester {
namespace {

/// SCPI-99's longer ways to say the same, which people and drivers bring from other generators.
void add_usual_spellings(scpi::Tree& tree, scpi::Tree& steps) {
    for (scpi::Tree* each : {&tree, &steps}) {
        each->number_as_first("SOURce");
        each->alias("[SOURce:]FREQuency:CW", "[SOURce:]FREQuency");
        each->alias("[SOURce:]FREQuency:FIXed", "[SOURce:]FREQuency");
        each->alias("[SOURce:]FUNCtion:SHAPe", "[SOURce:]FUNCtion");
    }
    tree.number_as_first("OUTPut");
    tree.number_as_first("TRIGger");
    tree.alias("TRIGger:SEQuence:SOURce", "TRIGger:SOURce");
    tree.alias("TRIGger:SEQuence:SLOPe", "TRIGger:SLOPe");
    tree.alias("TRIGger:SEQuence[:IMMediate]", "TRIGger[:IMMediate]");
}

}  // namespace

CommandSet::CommandSet(const Calibration& calibration) {
    add_source_commands(tree_, settings_, calibration);
    add_impedance_commands(tree_, settings_, calibration.design);
    add_sequence_commands(tree_);
    add_acquire_commands(tree_, settings_);
    add_input_commands(tree_);
    add_route_commands(tree_);
    add_fetch_commands(tree_);
    add_analysis_commands(tree_);
    add_measure_commands(tree_);
    add_suite_commands(tree_);
    add_traceability_commands(tree_);
    add_result_commands(tree_);
    add_prompt_commands(tree_);
    add_loop_commands(tree_);
    add_report_commands(tree_);
    add_calibration_commands(tree_);
    add_log_commands(tree_);
    add_memory_commands(tree_);
    add_inspection_commands(tree_);
    add_simulate_commands(tree_);
    add_common_commands(tree_);
    scpi::add_standard_commands(tree_);
    add_board_commands(tree_);
    add_clock_commands(tree_);
    add_audit_commands(tree_);
    add_access_commands(tree_);
    add_usual_spellings(tree_, settings_.step_tree());
}

}  // namespace ecgtester
