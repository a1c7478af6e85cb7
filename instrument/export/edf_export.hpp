// A logged run as EDF+.
#pragma once

#include <filesystem>

#include "instrument/log/run_log.hpp"

namespace ecgtester {

/// Two signals: the device's output, and the differential stimulus.
void write_edf(const RunLog& log, const RunRecord& record, const std::filesystem::path& path);

}  // namespace ecgtester
