// What `help` says at a prompt, in the shell and on telnet alike, from what the instrument says of itself.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "scpi/completion.hpp"

namespace scpi {

/// What follows `help` or `?`, if the line starts with one of these words.
[[nodiscard]] std::optional<std::string_view> help_topic(std::string_view line);

/// A few lines that list how the headers start.
[[nodiscard]] std::string first_levels(const Completion& headers);

/// A line on every command whose header starts with `topic`. If none does, it lets through what Completion::explain()
/// throws, which names the nearest header.
[[nodiscard]] std::string help_on(const Completion& headers, std::string_view topic);

/// Whether the line is `quit` or `exit`.
[[nodiscard]] bool is_farewell(std::string_view line);

}  // namespace scpi
