// A run's record as JSON, and the parts of it that a report repeats.
#pragma once

#include "instrument/log/record.hpp"
#include "instrument/stimulus/change_json.hpp"

namespace ecgtester {

[[nodiscard]] Json record_to_json(const RunRecord& record);
/// Its waveforms come back named, not loaded.
[[nodiscard]] RunRecord record_from_json(const Json& json);

[[nodiscard]] Json calibration_to_json(const Calibration& calibration);
[[nodiscard]] Calibration calibration_from_json(const Json& json);
[[nodiscard]] Json board_to_json(const BoardNote& board);
[[nodiscard]] BoardNote board_from_json(const Json& json);
[[nodiscard]] Json sources_to_json(const std::vector<SourceFile>& files);
[[nodiscard]] std::vector<SourceFile> sources_from_json(const Json& json);

}  // namespace ecgtester
