#include "server/commands/command_set.hpp"

#include "scpi/standard_commands.hpp"

namespace ecgtester {

CommandSet::CommandSet(const Calibration& calibration) {
    add_source_commands(tree_, settings_, calibration);
    add_impedance_commands(tree_, settings_);
    add_sequence_commands(tree_);
    add_acquire_commands(tree_, settings_);
    add_fetch_commands(tree_);
    add_analysis_commands(tree_);
    add_measure_commands(tree_);
    add_suite_commands(tree_);
    add_report_commands(tree_);
    add_log_commands(tree_);
    add_memory_commands(tree_);
    add_simulate_commands(tree_);
    add_common_commands(tree_);
    scpi::add_standard_commands(tree_);
    add_board_commands(tree_);
}

}  // namespace ecgtester
