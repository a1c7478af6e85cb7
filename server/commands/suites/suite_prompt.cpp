// SUITe:PROMpt and :CONTinue: a suite that waits for a person to change the wiring.
#include "server/commands/command_set.hpp"
#include "server/commands/suites/suite_job.hpp"

namespace ecgtester {

void ask_operator(Services& all, const std::string& text) {
    const auto answer = std::make_shared<std::promise<bool>>();
    std::future<bool> goes_on = answer->get_future();
    all.post([&all, text, answer] {
        all.prompt = {text, answer};
        if (all.tester.was_aborted()) all.answer_prompt(false);
    });
    if (!goes_on.get()) throw Error(Fault::aborted, "it was aborted while it waited for another wiring");
}

void add_prompt_commands(scpi::Tree& tree) {
    tree.command(
        "SUITe:PROMpt?", [](Session& s) { s.reply(scpi::quote(services(s).prompt.text)); },
        "What the suite that is under way waits for a person to connect. It is empty if the suite does not wait");
    tree.command(
            "SUITe:CONTinue",
            [](Session& s) {
                if (!services(s).prompt.answer) throw Error(Fault::conflict, "no suite is waiting for another wiring");
                services(s).answer_prompt(true);
            },
            "Says that this has been done. The suite checks it, and goes on")
        .effect = scpi::Effect::shared;
}

}  // namespace ecgtester
