// What the audit trail says of calibrations.
#pragma once

#include "instrument/audit/trail.hpp"
#include "instrument/reports/calibration_sheet.hpp"

namespace ecgtester {

/// For a calibration or a check that has come to its end.
[[nodiscard]] AuditEntry calibration_entry(const CalibrationSheet& sheet, const std::string& client);

/// A calibration takes effect when a daemon starts with it. This records it unless the last daemon had the same.
void record_loaded_calibration(const DataFolder& data, AuditTrail& trail, const Calibration& calibration);

}  // namespace ecgtester
