// Formats that are recognised but not read.
#pragma once

#include <string_view>

namespace ecgtester {

/// Throws with the format's name and a way to convert it, if the file is one of them. `start` is its first bytes,
/// `text` the same as clean text, and `extension` is in lower case.
void refuse_foreign(std::string_view start, std::string_view text, std::string_view extension);

}  // namespace ecgtester
