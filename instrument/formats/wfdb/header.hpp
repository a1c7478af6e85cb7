// The header file of a PhysioNet WFDB record.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::wfdb {

/// The defaults here are the format's own.
struct Signal {
    std::string file;  ///< Without the folder that the header may name.
    int format = 0;
    std::uint64_t samples_per_frame = 1;
    std::uint64_t skew = 0;  ///< In frames.
    std::uint64_t byte_offset = 0;
    double gain = 200;
    std::int64_t baseline = 0;
    std::string units = "mV";
    std::int64_t initial_value = 0;
    std::string label{};

    [[nodiscard]] float physical(std::int64_t stored, double factor) const {
        return static_cast<float>(static_cast<double>(stored - baseline) / gain * factor);
    }
};

struct Segment {
    std::string record;  ///< "~" for a gap.
    std::uint64_t frames = 0;
};

/// It has either signals or segments.
struct Header {
    double frame_rate = 250;
    std::optional<std::uint64_t> frames{};
    std::vector<Signal> signals{};
    std::vector<Segment> segments{};

    /// The signal files, or the segments' headers, each once.
    [[nodiscard]] std::vector<std::string> named_files() const;
};

/// Judges by the first lines of clean text.
[[nodiscard]] bool looks_like_header(std::string_view text);
/// Throws Error with the line's number.
[[nodiscard]] Header parse_header(std::string_view text);

}  // namespace ecgtester::wfdb
