// Runs a shell command that the user gave, as a filter from text to lines, and leaves nothing of it behind.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::cli {

/// What the program did wrong, to follow its name: "printed ...".
class Misbehaviour : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

struct UserProgram {
    std::string command;
    double patience_seconds = 0;           ///< The longest that it may neither read nor print a line.
    std::vector<std::string> variables{};  ///< NAME=VALUE, added to its environment.

    /// Gives it `input`, calls `take` with each line that it prints, and calls `finish` once it has ended well. Those
    /// two may throw Misbehaviour. Any failure becomes an error that quotes the end of the program's standard error.
    void run(std::string_view input, const std::function<void(std::string_view line)>& take,
             const std::function<void()>& finish) const;
};

}  // namespace ecgtester::cli
