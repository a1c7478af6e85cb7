// The units of voltage and time that files name, and the words of a label.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester {

/// For V, mV, uV, µV, nV and their names in words.
[[nodiscard]] std::optional<double> volts_in(std::string_view unit);
/// Whether a unit or a label seems to name a voltage, as "0.1 mV", "ECG_uV_filtered" or a garbled "?V" do.
[[nodiscard]] bool mentions_volts(std::string_view text);
/// From nanoseconds to days.
[[nodiscard]] std::optional<double> seconds_in(std::string_view unit);

/// In lower case. "leadOff_2 (ms)" has "lead", "off" and "ms".
[[nodiscard]] std::vector<std::string> words_of(std::string_view label);
[[nodiscard]] bool has_word(std::string_view label, std::string_view list);

/// The rate of a sample interval that may have been rounded: 0.000977 s is 1024 Hz.
[[nodiscard]] double rate_of_interval(double seconds);

}  // namespace ecgtester
