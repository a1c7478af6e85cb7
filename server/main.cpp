// ecgtesterd: does what its command line asks for.
#include <fmt/core.h>

#include <cstdio>

#include "server/commands/command_set.hpp"
#include "server/commands/reference.hpp"
#include "server/daemon.hpp"

int main(int argc, char** argv) {
    using namespace ecgtester;
    try {
        const Options options = parse_options(argc, argv);
        if (options.notice) {
            fmt::print("{}", *options.notice);
        } else if (options.print_reference) {
            fmt::print("{}", command_reference(CommandSet{options.calibration}.tree()));
        } else if (options.print_commands) {
            fmt::print("{}", command_table(CommandSet{options.calibration}.tree()));
        } else {
            serve(options);
        }
        return 0;
    } catch (const std::exception& error) {
        std::ignore = std::fprintf(stderr, "ecgtesterd: %s\n", error.what());
        return 2;
    }
}
