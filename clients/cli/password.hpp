// Where the client gets a password from. It is never an argument, since other users and the shell's history see those.
#pragma once

#include <optional>
#include <string>

namespace ecgtester::cli {

/// The first line of `file`, or with `ask` what is typed at a prompt, or else the value of ECGTESTER_PASSWORD.
/// That variable is then removed, so that no program which the client starts inherits it.
[[nodiscard]] std::optional<std::string> find_password(const std::optional<std::string>& file, bool ask);

}  // namespace ecgtester::cli
