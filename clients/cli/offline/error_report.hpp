// Keeps a CI job from publishing an older report as the result of a command that ended in an error.
#pragma once

#include <functional>
#include <string_view>

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"

namespace ecgtester::cli {

/// Calls `work`. If that throws before it has saved its result, a JUnit file that -o names is made to report the error,
/// under `title`. An older file of another format is kept. Standard error says which, and the exception is passed on.
Exit reporting_errors(const Output& output, std::string_view title, const std::function<Exit()>& work);

}  // namespace ecgtester::cli
