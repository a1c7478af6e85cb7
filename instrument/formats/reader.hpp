// Recognises a recording by its content, and hands it to its reader.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "instrument/formats/wfdb/record.hpp"

namespace ecgtester {

/// Arrays and workbooks are read whole, and never call `drain`.
[[nodiscard]] Recording read_recording(const std::filesystem::path& path, const WaveformSource& source,
                                       const wfdb::Locate& locate, const Drain& drain = {});

/// The names of the other files that this one needs.
[[nodiscard]] std::vector<std::string> companions_of(const std::filesystem::path& path);

}  // namespace ecgtester
