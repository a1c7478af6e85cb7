// A logged run as EDF+.
#pragma once

#include <filesystem>

#include "instrument/log/run_log.hpp"

namespace ecgtester {

/// Two signals: the device's output, and the differential stimulus.
void write_edf(const RunLog& log, const RunRecord& record, const std::filesystem::path& path);

/// One signal of whole seconds. `volts` are those of the lowest code and the highest.
void write_stimulus_edf(const std::function<std::vector<std::uint16_t>(std::uint64_t first, std::size_t count)>& codes,
                        std::uint64_t samples, std::uint32_t rate, std::pair<double, double> volts,
                        const std::filesystem::path& path);

}  // namespace ecgtester
