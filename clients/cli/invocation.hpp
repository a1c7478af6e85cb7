// What the user asked of a command: its arguments, and its flags by name.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/cli/instrument.hpp"

namespace ecgtester::cli {

struct Invocation {
    Address address;
    std::string command;
    std::vector<std::string> arguments;
    /// Every flag that the command takes, by its long name, with its value if it was given. A switch's is empty.
    std::map<std::string, std::optional<std::string>, std::less<>> flags;
    /// Each value of the flags that were given and may be repeated.
    std::map<std::string, std::vector<std::string>, std::less<>> repeated{};

    /// Throws std::logic_error for a flag that the command does not list, so that a misspelt name shows.
    [[nodiscard]] const std::optional<std::string>& text(std::string_view flag) const;
    [[nodiscard]] bool has(std::string_view flag) const { return text(flag).has_value(); }
    /// These refuse a value that is no number, or is out of range, by the flag's name.
    [[nodiscard]] std::optional<double> number(std::string_view flag) const;
    [[nodiscard]] std::optional<double> number(std::string_view flag, double least, double most) const;
    [[nodiscard]] std::optional<unsigned> whole_number(std::string_view flag, unsigned least, unsigned most) const;
};

}  // namespace ecgtester::cli
