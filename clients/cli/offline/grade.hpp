// What grading one unit of a design and grading many have in common.
#pragma once

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/remote/files.hpp"
#include "instrument/base/json.hpp"
#include "instrument/formats/netlist/netlist.hpp"

namespace ecgtester::cli {

struct Grading {
    std::string design;  ///< What the user called it, without its folder.
    std::string device;  ///< What the instrument is to call it.
    std::vector<std::filesystem::path> files{};
    std::optional<simulator::Netlist> netlist{};
    std::string suite{};
    std::string analog{};
    std::string tolerance{};
    std::optional<unsigned> seed{};

    /// Stores the files and connects that unit. Returns what the instrument warns of.
    std::vector<std::string> connect(Instrument& instrument, unsigned unit) const;
};

/// On standard error, which leaves standard output to the results.
void print_notes(std::string_view kind, const std::vector<std::string>& notes);

/// Null if it is no file that can be read. It is for the instrument to say what is wrong with that.
[[nodiscard]] Json suite_file_or_null(const std::string& name);

/// Shares a netlist's tests among the cores, with their daemons' files in `folder`. Nothing, with nothing done, if the
/// suite cannot be shared.
std::optional<Exit> grade_on_all_cores(const Grading& grading, const Invocation& invocation, unsigned unit,
                                       const std::filesystem::path& folder, const Output& output);

/// Grades units 1 to `count` on all cores, with their daemons' files in `folder`.
Exit grade_units(const Grading& grading, const Invocation& invocation, unsigned count,
                 const std::filesystem::path& folder, const Output& output);

}  // namespace ecgtester::cli
