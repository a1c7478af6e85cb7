// Every command of the instrument, put together from a file for each subsystem.
#pragma once

#include "instrument/board/calibration.hpp"
#include "scpi/tree.hpp"
#include "server/commands/settings_table.hpp"

namespace ecgtester {

/// Its handlers find the instrument through their session, so it can be built, and printed, without one.
class CommandSet {
public:
    /// The signals' ranges are those of the calibration's board.
    explicit CommandSet(const Calibration& calibration);

    [[nodiscard]] const scpi::Tree& tree() const { return tree_; }
    [[nodiscard]] const SettingsTable& settings() const { return settings_; }

private:
    scpi::Tree tree_{SettingsTable::electrodes};
    SettingsTable settings_{tree_};
};

void add_source_commands(scpi::Tree& tree, SettingsTable& table, const Calibration& calibration);
void add_recording_commands(scpi::Tree& tree, SettingsTable& table);
void add_impedance_commands(scpi::Tree& tree, SettingsTable& table, const BoardDesign& board);
void add_sequence_commands(scpi::Tree& tree);
void add_acquire_commands(scpi::Tree& tree, SettingsTable& table);
void add_input_commands(scpi::Tree& tree);
void add_route_commands(scpi::Tree& tree);
void add_fetch_commands(scpi::Tree& tree);
void add_analysis_commands(scpi::Tree& tree);
void add_measure_commands(scpi::Tree& tree);
void add_suite_commands(scpi::Tree& tree);
void add_traceability_commands(scpi::Tree& tree);
void add_result_commands(scpi::Tree& tree);
void add_prompt_commands(scpi::Tree& tree);
void add_loop_commands(scpi::Tree& tree);
void add_report_commands(scpi::Tree& tree);
void add_calibration_commands(scpi::Tree& tree);
void add_log_commands(scpi::Tree& tree);
void add_memory_commands(scpi::Tree& tree);
void add_inspection_commands(scpi::Tree& tree);
void add_simulate_commands(scpi::Tree& tree);
void add_common_commands(scpi::Tree& tree);
void add_board_commands(scpi::Tree& tree);
void add_clock_commands(scpi::Tree& tree);
void add_audit_commands(scpi::Tree& tree);
void add_access_commands(scpi::Tree& tree);

}  // namespace ecgtester
