// A logged run in the formats that other programs read.
#pragma once

#include "instrument/base/download.hpp"
#include "instrument/log/run_log.hpp"

namespace ecgtester {

enum class ExportFormat { wav, csv, edf, json, html };

/// A run that is under way is exported as far as it has come.
[[nodiscard]] Download export_run(const DataFolder& data, const RunLog& log, RunId id, ExportFormat format);

}  // namespace ecgtester
