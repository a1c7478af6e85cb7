// What the JSON of a report, a history and a yield have in common.
#pragma once

#include "instrument/base/json.hpp"
#include "instrument/reports/histogram.hpp"

namespace ecgtester {

[[nodiscard]] Json or_null(const std::optional<double>& value);
/// In ASCII, whatever bytes the texts hold. An `indent` of -1 gives one line.
[[nodiscard]] std::string json_text(const Json& json, int indent);
[[nodiscard]] Json result_to_json(const RowResult& result, const Criterion& criterion);
[[nodiscard]] Json limits_to_json(const Criterion& criterion);
[[nodiscard]] Json test_to_json(const Criterion& criterion, const Histogram& histogram);
[[nodiscard]] Json notes_to_json(const Notes& notes);

}  // namespace ecgtester
