#include "clients/cli/interrupt.hpp"

#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <initializer_list>
#include <tuple>
#include <utility>

namespace ecgtester::cli {
namespace {

std::atomic<bool> winds_up_on_interrupt = false;
std::atomic<bool> interrupt_seen = false;
std::atomic<const char*> temporary_path = nullptr;

void on_ending_signal(int signal) {
    const bool is_interrupt = signal == SIGINT || signal == SIGTERM;
    if (is_interrupt && winds_up_on_interrupt && !interrupt_seen.exchange(true)) return;
    if (const char* const path = temporary_path) ::unlink(path);
    // The program's parent should see that this signal ended it.
    std::ignore = std::signal(signal, SIG_DFL);
    std::ignore = std::raise(signal);
}

void handle_ending_signal(int signal) {
    struct sigaction action {};
    action.sa_handler = on_ending_signal;
    action.sa_flags = SA_RESTART;
    ::sigaction(signal, &action, nullptr);
}

bool is_ignored(int signal) {
    struct sigaction action {};
    return ::sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

}  // namespace

void catch_interrupt() {
    winds_up_on_interrupt = true;
    for (const int signal : {SIGINT, SIGTERM}) handle_ending_signal(signal);
}

bool interrupted() { return interrupt_seen; }

bool wait_for_line() {
    constexpr int look_again_milliseconds = 100;
    for (char typed = 0; !interrupted();) {
        pollfd input{STDIN_FILENO, POLLIN, 0};
        if (::poll(&input, 1, look_again_milliseconds) <= 0) continue;
        if (::read(STDIN_FILENO, &typed, 1) != 1) return false;
        if (typed == '\n') return true;
    }
    return false;
}

TemporaryName::TemporaryName(std::string path) : path_(std::move(path)) {
    temporary_path = path_.c_str();
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ}) {
        if (!is_ignored(signal)) handle_ending_signal(signal);  // Under nohup, SIGHUP must stay ignored.
    }
}

TemporaryName::~TemporaryName() {
    ::unlink(path_.c_str());
    temporary_path = nullptr;
}

}  // namespace ecgtester::cli
