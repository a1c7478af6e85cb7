// The cells of a table of beats, column by column, before anything is made of them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester {

struct BeatRows {
    struct Column {
        enum class Holds { text, numbers, clock_times };

        std::size_t number = 0;  ///< From 1.
        Holds holds = Holds::text;
        std::string name{};
        std::vector<std::string_view> cells{};
        std::vector<double> values{};  ///< Unless it is text: NaN where one is missing, and a clock's in seconds.

        /// For messages.
        [[nodiscard]] std::string title() const;
    };

    std::vector<Column> columns{};
    std::vector<std::size_t> lines{};  ///< Each row's number in the file.
    std::optional<double> stated_rate{};
    std::vector<std::string_view> passed_over{};  ///< Lines above or below the rows that may be damaged ones.
};

/// Puts a T between them, so that the space is not taken for a separator.
void join_dates_to_times(std::string& text);

/// `text` is clean, and outlives the result. Throws Error for a line amid the rows that is none.
[[nodiscard]] BeatRows read_beat_rows(std::string_view text);

}  // namespace ecgtester
