// The user's own words for the log: a label, a serial number, a name.
#pragma once

#include <string>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {

/// In UTF-8. Throws Error if it is too long, calling it `what`.
[[nodiscard]] inline std::string label_text(const std::string& bytes, std::string_view what) {
    constexpr std::size_t longest = 1024;
    if (bytes.size() > longest) throw Error(Fault::too_large, "{} holds {} bytes, got {}", what, longest, bytes.size());
    return to_utf8(bytes);
}

}  // namespace ecgtester
