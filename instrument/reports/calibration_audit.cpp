#include "instrument/reports/calibration_audit.hpp"

#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>

#include "instrument/log/record_json.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

AuditEntry calibration_entry(const CalibrationSheet& sheet, const std::string& client) {
    const std::string board = sheet.board.simulated ? "the simulated board" : "the board " + sheet.board.serial;
    AuditEntry entry{.event = AuditEntry::Event::calibration, .client = client};
    entry.files["result"] = sha256_of_text(sheet_as_json(sheet));
    if (sheet.outcome.calibration) {
        entry.text = board + " was calibrated";
        entry.files["configuration"] = sha256_of_text(sheet_as_configuration(sheet));
    } else {
        entry.text = fmt::format("the calibration of {} was checked, and {}", board,
                                 sheet.outcome.holds() ? "holds" : "does not hold");
    }
    return entry;
}

void record_loaded_calibration(const DataFolder& data, AuditTrail& trail, const Calibration& calibration) {
    const std::filesystem::path note = data.root() / "last-calibration";
    const std::string hash = sha256_of_text(calibration_to_json(calibration).dump());
    try {
        if (read_if_present(note) == hash + '\n') return;
        trail.append({.event = AuditEntry::Event::calibration_loaded,
                      .text = fmt::format("the daemon started with the figures of a {} board, {}",
                                          calibration.design.name, calibration_text(calibration)),
                      .files = {{"figures", hash}}});
        data.write(note, pieces_of(hash + '\n'));
    } catch (const std::exception& error) {
        // It must start on a full disk, so that room can be made.
        spdlog::error("the calibration is not in the audit trail: {}", error.what());
    }
}

}  // namespace ecgtester
