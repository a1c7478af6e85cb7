// The files that a report was made from, in the words that every format uses.
#pragma once

#include <string>
#include <vector>

#include "instrument/reports/report.hpp"

namespace ecgtester {

/// With those of the simulated device.
[[nodiscard]] std::vector<SourceFile> all_inputs(const Report& report);

/// quick.json (shipped), SHA-256 3f...
[[nodiscard]] std::string input_text(const SourceFile& file);
/// A sentence for each upload that was used in place of a shipped file; empty if there is none.
[[nodiscard]] std::string hiding_text(const Report& report);

/// That, as a paragraph for the top of a page.
[[nodiscard]] std::string hiding_html(const Report& report);
/// A section that lists them all; empty if there are none.
[[nodiscard]] std::string inputs_html(const Report& report);

}  // namespace ecgtester
