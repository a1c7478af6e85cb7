// Named columns of numbers, which is what text, workbooks and arrays all come down to; and one of them as a recording.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "instrument/formats/recording.hpp"

namespace ecgtester::columns {

struct Column {
    /// A counter numbers the rows or the packets. Only a signal is a channel.
    enum class Role { signal, time, counter, other };

    std::string name{};
    Role role = Role::signal;
    std::optional<double> unit{};  ///< In volts or seconds.
    std::string unknown_unit{};    ///< One that the file names, and that is neither.
    bool unit_is_shared = false;   ///< It was stated for all columns, and this one may yet prove to hold times.
    bool is_clock = false;         ///< Times of day, which start again at midnight.
    /// For a signal that does not share them with the rest of its table: its rate, and the column of its times.
    std::optional<double> rate{};
    std::optional<std::size_t> times{};
    std::string alias{};         ///< Another name to ask for it by.
    std::string unread_volts{};  ///< A voltage that was stated for all columns, and could not be read.
};

/// Gets a row's values, NaN for a missing one, and says whether to go on.
using Visit = std::function<bool(std::span<const double>)>;

struct Table {
    enum class Times {
        of_samples,
        rough,    ///< They can show a gap, but say less of the rate than the file does.
        corners,  ///< Of straight lines, at any spacing.
    };

    std::vector<Column> columns{};
    std::optional<double> rate{};
    Times times = Times::of_samples;
    std::string name{};                        ///< Among several of one file.
    std::vector<std::string> empty_signals{};  ///< They have names, but no numbers, and so are not among the columns.
    /// Goes through the rows with the values of the wanted columns.
    std::function<void(std::span<const std::size_t> wanted, const Visit&)> read{};
    /// For a message. Without it, rows are named by their number.
    std::function<std::size_t(std::size_t row)> line_of_row{};
};

/// The blocks, sheets or arrays of one file. Their channels are numbered through.
using Tables = std::vector<Table>;

constexpr std::size_t max_columns = 65535;
/// Throws if they have more than that together.
void check_width(const Tables& tables);

[[nodiscard]] Recording take_channel(const Tables& tables, const WaveformSource& source);

}  // namespace ecgtester::columns
