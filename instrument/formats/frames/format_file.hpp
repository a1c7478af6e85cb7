// Reads a format's JSON file, which docs/bridge.md describes.
#pragma once

#include <filesystem>
#include <string>

#include "instrument/formats/frames/format.hpp"

namespace ecgtester::frames {

constexpr unsigned min_baud = 2400;  ///< Above the 1200 that asks an Arduino for its boot loader.
constexpr unsigned max_baud = 12'000'000;
constexpr double min_sample_rate = 1;
constexpr double max_sample_rate = 100'000;
constexpr double max_volts_per_count = 1e3;

/// `name` is a file, if it has a slash or ends in .json, or else a format in the folder `shipped`. Throws Error.
[[nodiscard]] Format load_format(const std::string& name, const std::filesystem::path& shipped);

}  // namespace ecgtester::frames
