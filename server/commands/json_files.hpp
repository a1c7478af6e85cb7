// Devices and suites are both <name>.json in one folder.
#pragma once

#include <string>

#include "instrument/base/text.hpp"

namespace ecgtester {

/// The name without .json, in any letter case; unchanged if it has no such ending.
[[nodiscard]] inline std::string json_stem(const std::string& name) {
    constexpr std::string_view extension = ".json";
    return lower_case(name).ends_with(extension) ? name.substr(0, name.size() - extension.size()) : name;
}

}  // namespace ecgtester
