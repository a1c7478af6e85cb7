// ecgtester netlist: the SPICE that a design comes to, as plain ngspice can run it.
#include <fmt/core.h>

#include "clients/cli/commands.hpp"
#include "clients/cli/offline/design_flags.hpp"
#include "clients/cli/offline/grade_bench.hpp"
#include "clients/cli/terminal_text.hpp"

namespace ecgtester::cli {

Exit print_netlist(const Invocation& invocation) {
    const ScratchFolder scratch;
    const GivenDesign given = read_given_design(invocation, scratch.path());
    if (!given.netlist)
        throw std::runtime_error(fmt::format("{} is described by its stages, and has no netlist", given.name));
    const simulator::Netlist& netlist = *given.netlist;
    const auto comment = [](const std::string& text) { fmt::print("* {}\n", terminal_text(text)); };
    comment(netlist.title.empty() ? given.name : netlist.title);
    comment("Terminals:" + flags_for(simulator::Design{.file = "", .nodes = netlist.terminals, .body = netlist.body}));
    for (const std::string& note : netlist.notes) comment("Note: " + note);
    for (const std::string& error : netlist.wiring_errors) comment("Wiring error: " + error);
    for (const simulator::Netlist::Card& card : netlist.cards) fmt::print("{}\n", card.text);
    comment(
        "The tester adds the body, the electrodes and the signals. Without them, rshunt keeps the inputs from "
        "floating.");
    comment("A maker's PSpice model may need the line 'set ngbehavior=ltpsa' in the file .spiceinit.");
    fmt::print(".options rshunt=1e12\n.op\n.end\n");
    return Exit::done;
}

}  // namespace ecgtester::cli
