// The client's commands. Each throws std::exception for an error, which is exit code 2.
#pragma once

#include "clients/cli/invocation.hpp"

namespace ecgtester::cli {

enum class Exit { done = 0, failed_limits = 1, error = 2, incomplete = 3 };

Exit send(const Invocation& invocation);
Exit shell(const Invocation& invocation);
Exit list_runs(const Invocation& invocation);
Exit run(const Invocation& invocation);
Exit suite(const Invocation& invocation);
/// With --stimulus, in a simulator of its own.
Exit suite_on_any_source(const Invocation& invocation);
Exit write_stimulus(const Invocation& invocation);
Exit grade(const Invocation& invocation);
Exit compare(const Invocation& invocation);
Exit print_netlist(const Invocation& invocation);
Exit list_reports(const Invocation& invocation);
Exit repeatability(const Invocation& invocation);
Exit verify(const Invocation& invocation);
Exit backup(const Invocation& invocation);
Exit print_password_hash(const Invocation& invocation);
Exit export_run(const Invocation& invocation);
Exit upload_files(const Invocation& invocation);
Exit bridge(const Invocation& invocation);
Exit score(const Invocation& invocation);
Exit calibrate(const Invocation& invocation);
Exit flash(const Invocation& invocation);

}  // namespace ecgtester::cli
