// ecgtester send: messages to the instrument, and their replies to standard output.
#include <iostream>

#include "clients/cli/commands.hpp"

namespace ecgtester::cli {

Exit send(const Invocation& invocation) {
    std::string messages;
    for (const std::string& message : invocation.arguments) messages += message + '\n';
    Instrument{invocation.address}.ask_last(messages, [](std::string_view reply) { std::cout << reply << std::flush; });
    if (!std::cout) throw std::runtime_error("cannot write to standard output");
    return Exit::done;
}

}  // namespace ecgtester::cli
