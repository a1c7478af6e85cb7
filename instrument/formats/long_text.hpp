// A table of text that may be too long for memory, read a part at a time.
#pragma once

#include "instrument/formats/recording.hpp"

namespace ecgtester {

/// Each part is read as a file of its own under the first one's heading, which gives the channel, the rate and the
/// unit. A gap in the times just where two parts meet is closed up. Wide text, and the layouts that are more than a
/// heading and rows, are read whole.
[[nodiscard]] Recording read_long_text(const std::filesystem::path& path, WaveformSource source, const Drain& drain);

}  // namespace ecgtester
