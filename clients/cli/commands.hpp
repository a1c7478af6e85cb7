// The client's commands. Each throws std::exception for an error, which is exit code 2.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/instrument.hpp"

namespace ecgtester::cli {

enum class Exit { done = 0, failed_limits = 1, error = 2, incomplete = 3 };

struct Invocation {
    Address address;
    std::vector<std::string> arguments;
    std::optional<std::filesystem::path> output;
    std::optional<std::filesystem::path> image;
    std::optional<std::string> serial;
    std::optional<std::string> operator_name;
    std::optional<std::string> nominal_gain;
    bool stop_on_error = false;
};

Exit send(const Invocation& invocation);
Exit shell(const Invocation& invocation);
Exit list_runs(const Invocation& invocation);
Exit run(const Invocation& invocation);
Exit suite(const Invocation& invocation);
Exit list_reports(const Invocation& invocation);
Exit export_run(const Invocation& invocation);
Exit upload_files(const Invocation& invocation);
Exit flash(const Invocation& invocation);

}  // namespace ecgtester::cli
