// Finds the quick loop in a file that a device recorded by itself.
#pragma once

#include "instrument/measure/quick/loop_piece.hpp"
#include "instrument/storage/user_files.hpp"

namespace ecgtester {

struct DeviceExport {
    quick_loop::FoundLoop loop;  ///< In volts, if the scale is known.
    double stated_rate = 0;
    double volts_per_unit = 0;  ///< Of the file's numbers. Zero if that is unknown.
    double seconds = 0;
    Interpretation reading{};
    std::string channels{};                      ///< In words, those that were read.
    std::vector<std::filesystem::path> files{};  ///< The main one first.

    /// How the file was understood.
    [[nodiscard]] std::string description() const;
};

/// A file of any length is read and searched in pieces. The one with most of the loop is kept, and the findings are
/// those of all. A scale of zero overrides the file's. Throws Error with the cause, if it cannot be graded.
/// `share` is that of the signal which the channel should show.
[[nodiscard]] DeviceExport read_export(const UserFiles& files, const WaveformSource& source, double share = 1);

/// A file that is read whole, for a programme. It has no loop yet.
struct WholeExport {
    DeviceExport about;
    std::vector<float> values;  ///< The file's own numbers.
};

/// Throws as read_export() does.
[[nodiscard]] WholeExport read_whole_export(const UserFiles& files, const WaveformSource& source);

/// A file's numbers times their scale, unless that is 0. One that is not finite counts as missing.
[[nodiscard]] std::vector<float> in_volts(std::vector<float> values, double scale);

}  // namespace ecgtester
