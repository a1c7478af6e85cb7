// Devices and suites are both <name>.json in one folder.
#pragma once

#include <filesystem>
#include <string>

#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {

/// The name without .json, in any letter case; unchanged if it has no such ending.
[[nodiscard]] inline std::string json_stem(const std::string& name) {
    constexpr std::string_view extension = ".json";
    return lower_case(name).ends_with(extension) ? name.substr(0, name.size() - extension.size()) : name;
}

/// Goes by a key that only a suite has, so that a suite with a mistake in it is still one.
[[nodiscard]] inline bool is_suite(const std::filesystem::path& path) {
    const File file{path, File::Mode::read};
    return file.size() <= 1U << 20U && clean_text(file.read_all()).find("\"tests\"") != std::string::npos;
}

}  // namespace ecgtester
