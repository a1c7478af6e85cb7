// A table of beats as a device or a script writes it: their times or their RR intervals, perhaps with labels.
#pragma once

#include <optional>
#include <string>

#include "instrument/scoring/annotations.hpp"

namespace ecgtester {

/// What is known beside the file.
struct BeatTableHints {
    std::string column{};                      ///< As the user named it: a heading, or a number from 1.
    std::string unit{};                        ///< As the user gave it: "samples", or one that seconds_in() knows.
    std::optional<double> rate{};              ///< Of sample numbers, as the user gave it.
    std::optional<double> record_rate{};       ///< Of sample numbers, if nobody says otherwise.
    std::optional<double> typical_interval{};  ///< Seconds between the same heart's beats.
};

/// `text` is clean. Where the file names no unit, it takes the only one that makes a heart's beats of the numbers, and
/// says so. Throws Error, with the line's number where one is to blame.
[[nodiscard]] Annotations parse_beat_table(std::string text, const BeatTableHints& hints);

/// Either such a table or MIT annotations, told apart by the content.
[[nodiscard]] Annotations parse_annotations(const std::string& bytes, const BeatTableHints& hints);

}  // namespace ecgtester
