// Prints the seconds that it takes to parse and find the first header of the command table, and the last.
#include <fmt/core.h>

#include "bench/alternate.hpp"
#include "server/commands/command_set.hpp"

int main() {
    using namespace ecgtester;
    constexpr int repeats = 200'000;
    const CommandSet commands{Calibration{}};
    const scpi::Tree& tree = commands.tree();
    bool found = true;
    const auto finding = [&](const scpi::Command& command) {
        return
            [&, message = scpi::Message{.text = scpi::short_header(command.header, 1), .blocks = {}, .refusal = {}}] {
                for (int i = 0; i < repeats; ++i) {
                    scpi::Path root;
                    found = tree.find(scpi::Parser{message}.header(), root).command == &command && found;
                }
            };
    };
    const auto [first, last] = bench::alternate(finding(tree.commands().front()), finding(tree.commands().back()));
    fmt::print("{} {}\n", first / repeats, last / repeats);
    return found ? 0 : 1;
}
