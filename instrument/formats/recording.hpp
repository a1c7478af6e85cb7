// What every reader of a recording returns, and the rules that they share.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

/// One channel in the file's own unit, with whatever the file says about it.
struct Recording {
    std::vector<float> values{};  ///< NaN where a sample is missing.
    std::optional<double> rate{};
    std::optional<double> volts_per_unit{};
    std::string rate_problem{};                       ///< Why there is no rate, if there is more to say than that.
    std::vector<std::filesystem::path> companions{};  ///< The other files that were read.
};

/// The index of the channel that was asked for. By default, the first whose label says ECG, or else the first.
[[nodiscard]] std::size_t pick_channel(const std::optional<WaveformSource::Channel>& wanted,
                                       std::span<const std::string> labels);

/// For V, mV, uV, µV, nV and their names in words.
[[nodiscard]] std::optional<double> volts_in(std::string_view unit);

/// Throws if a waveform cannot be this long. Call it before making room for one.
void check_length(std::uint64_t samples);

}  // namespace ecgtester
