#include "clients/cli/offline/error_report.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "clients/cli/terminal_text.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester::cli {
namespace {

std::string error_as_junit(std::string_view title, std::string_view message) {
    return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="{0}" tests="1" failures="0" errors="1" skipped="0">
  <testcase classname="{0}" name="The command ran to its end"><error message="{1}"/></testcase>
</testsuite>
</testsuites>
)",
                       escaped(title), escaped(message));
}

void report_error(const Output& output, std::string_view title, std::string_view message) {
    const std::optional<std::string> format = output.unsaved_format();
    if (!format) return;
    const std::string name = terminal_text(output.destination());
    const bool has_older = std::filesystem::is_regular_file(output.destination());
    if (format != "xml") {
        if (has_older) fmt::print(stderr, "warning: {} is unchanged, and is not the result of this command\n", name);
        return;
    }
    output.save(
        [&](const std::string& /*format*/, const Instrument::Sink& sink) { sink(error_as_junit(title, message)); });
    if (has_older) fmt::print(stderr, "warning: {} now reports the error, in place of what it held\n", name);
}

}  // namespace

Exit reporting_errors(const Output& output, std::string_view title, const std::function<Exit()>& work) {
    try {
        return work();
    } catch (const std::exception& error) {
        try {
            report_error(output, title, error.what());
        } catch (const std::exception& unwritten) {
            fmt::print(stderr, "warning: {}\n", terminal_text(unwritten.what()));
        }
        throw;
    }
}

}  // namespace ecgtester::cli
