// ecgtester export: a logged run to a file.
#include <algorithm>

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"
#include "scpi/ascii.hpp"

namespace ecgtester::cli {

Exit export_run(const Invocation& invocation) {
    const std::string& id = invocation.arguments.at(0);
    if (id.empty() || !std::ranges::all_of(id, scpi::is_digit))
        throw std::runtime_error("a run's id is a number, got " + id);
    const Output output{invocation, run_formats};
    if (!output.is_wanted()) throw std::runtime_error("export needs -o FILE, or -o - for standard output");
    Instrument instrument{invocation.address};
    output.deliver_run(instrument, id);
    return Exit::done;
}

}  // namespace ecgtester::cli
