// The first Ctrl-C asks for the work to be wound up and kept. A second ends the program.
#pragma once

#include <csignal>
#include <initializer_list>

namespace ecgtester::cli {

inline volatile std::sig_atomic_t interrupt_seen = 0;

inline void catch_interrupt() {
    struct sigaction action {};
    action.sa_handler = [](int /*signal*/) { interrupt_seen = 1; };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    for (const int signal : {SIGINT, SIGTERM}) ::sigaction(signal, &action, nullptr);
}

[[nodiscard]] inline bool interrupted() { return interrupt_seen != 0; }

}  // namespace ecgtester::cli
