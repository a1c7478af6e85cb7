// Running a suite, for the commands that do.
#pragma once

#include <functional>

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/remote/files.hpp"

namespace ecgtester::cli {

/// As a SCPI parameter, which is DEF for nothing. `what` names it in a refusal.
[[nodiscard]] std::string text_argument(const std::optional<std::string>& text, std::string_view what);

/// The instrument keeps what any connection has last set, for scripts that open a connection for each command.
void warn_of_inherited(Instrument& instrument, const Invocation& invocation);
/// Gives --lot, --station and --note to the next suite that this connection starts.
void send_traceability(Instrument& instrument, const Invocation& invocation);

/// Whether the name is that of a file on this computer, and not of a suite on the instrument.
[[nodiscard]] bool is_local_suite(const std::filesystem::path& name);

/// Its name in a message. A suite that is a file on this computer is uploaded first.
[[nodiscard]] std::string suite_argument(Instrument& instrument, const std::string& name);

/// The message that starts it. A suite that is a file on this computer is uploaded first.
[[nodiscard]] std::string suite_command(Instrument& instrument, const std::string& name, const Invocation& invocation);

using SuiteProgress = std::function<void(double share, std::string_view caption)>;

struct SuiteEnd {
    std::string id;
    std::optional<std::string> error{};
};

/// Starts it and waits, telling `show` how far it is. An interrupt aborts it.
SuiteEnd follow_suite(Instrument& instrument, const std::string& command, const SuiteProgress& show);

/// The same with a progress bar; then saves and sums up the report, unless `on_end` throws.
Exit run_suite(Instrument& instrument, const std::string& command, const Output& output,
               const std::function<void()>& on_end = {});

/// Prints the results, and gives the exit code for the verdict.
Exit sum_up(std::string_view json_report);

[[nodiscard]] std::string time_left_text(double seconds);
/// From a test's limit as a report has it: "limit 60 % to 140 %", or "should be stable".
[[nodiscard]] std::string limit_phrase(const std::string& limit);

}  // namespace ecgtester::cli
