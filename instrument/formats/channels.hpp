// Which of a file's channels plays.
#pragma once

#include <span>
#include <string>

#include "instrument/formats/recording.hpp"

namespace ecgtester {

struct ChannelTraits {
    /// How its values go. Two levels are those of a marker; a counter rises evenly, and may wrap.
    enum class Trend { varies, two_levels, still, counts };

    std::string label{};
    bool in_volts = false;
    bool in_another_unit = false;
    Trend trend = Trend::varies;
    bool is_scrap = false;  ///< Far shorter than others of the file.
    std::string alias{};    ///< Another name to ask for it by.
};

/// The index of the channel that was asked for, or by default of the one most likely to be an ECG. `reading` gets all
/// the labels, the choice, and a caution if the default is doubtful.
std::size_t pick_channel(const std::optional<WaveformSource::Channel>& wanted,
                         std::span<const ChannelTraits> candidates, Interpretation& reading);

}  // namespace ecgtester
