// A PhysioNet WFDB record: a header, and the signal files or segments that it names.
#pragma once

#include <filesystem>
#include <functional>

#include "instrument/formats/recording.hpp"
#include "instrument/formats/wfdb/header.hpp"

namespace ecgtester::wfdb {

/// Finds a file by the name that a header gives, or throws.
using Locate = std::function<std::filesystem::path(const std::string&)>;

[[nodiscard]] Header read_header(const std::filesystem::path& path);
/// The unit is the signal's physical one. Several samples in a frame stay separate, at that much higher a rate.
[[nodiscard]] Recording read_record(const std::filesystem::path& header, const WaveformSource& source,
                                    const Locate& locate, const Drain& drain = {});

}  // namespace ecgtester::wfdb
