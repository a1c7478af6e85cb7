// EDF, EDF+, BDF and BDF+.
#pragma once

#include <filesystem>
#include <string_view>

#include "instrument/formats/recording.hpp"

namespace ecgtester {

/// Judges by the first 256 bytes.
[[nodiscard]] bool looks_like_edf(std::string_view start);
/// The unit is the signal's physical one. Annotations are no channel.
[[nodiscard]] Recording read_edf(const std::filesystem::path& path, const WaveformSource& source,
                                 const Drain& drain = {});

}  // namespace ecgtester
