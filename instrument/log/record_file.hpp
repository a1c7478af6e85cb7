// A run's run.json: the record, and then the synthesised beats. They can be millions, so they are never all in memory.
#pragma once

#include <filesystem>

#include "instrument/base/download.hpp"
#include "instrument/log/record.hpp"

namespace ecgtester {

[[nodiscard]] Pieces record_file(const RunRecord& record);
/// The beats follow from the timeline, so they are written for other programs and not read back.
[[nodiscard]] RunRecord read_record_file(const std::filesystem::path& path);

}  // namespace ecgtester
