// A change as runs and saved states store it: {"common_mode.offset": 0.25, "leads_open": [true, false]}.
#pragma once

#include "instrument/base/json.hpp"
#include "instrument/stimulus/change.hpp"

namespace ecgtester {

[[nodiscard]] Json waveform_to_json(const Waveform& waveform);
[[nodiscard]] Json change_to_json(const Change& change);
/// Its waveforms come back named, not loaded.
[[nodiscard]] Change change_from_json(const Json& json);

/// Throws unless `json` is a document of this `format`, in a version up to `newest`.
void check_format(const Json& json, std::string_view format, int newest);

}  // namespace ecgtester
