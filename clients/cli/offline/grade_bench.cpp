#include "clients/cli/offline/grade_bench.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <thread>
#include <vector>

#include "instrument/base/file.hpp"
#include "instrument/base/shipped.hpp"
#include "instrument/base/text.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::cli {
namespace {

[[noreturn]] void throw_errno(std::string_view action, const std::filesystem::path& path) {
    throw_storage_error({errno, std::generic_category()}, action, path.string());
}

void reap(pid_t child) {
    while (::waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
    }
}

/// Waits for the other end of `lifeline` to close. A daemon that is still dying may write once more, so it tries again.
[[noreturn]] void sweep_afterwards(int lifeline, const std::filesystem::path& folder) {
    using namespace std::chrono_literals;
    constexpr int attempts = 50;
    ::setsid();
    ::dup2(lifeline, STDIN_FILENO);
    ::closefrom(STDOUT_FILENO);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) std::ignore = std::signal(signal, SIG_IGN);
    char nothing = 0;
    std::ignore = ::read(STDIN_FILENO, &nothing, 1);
    std::error_code error;
    for (int n = 0; n < attempts && exists(folder, error); ++n) {
        std::this_thread::sleep_for(100ms);
        remove_all(folder, error);
    }
    ::_exit(0);
}

/// With these three as its standard input, output and error.
pid_t start_dependent(std::vector<std::string> words, int input, int output, int errors) {
    std::vector<char*> arguments;
    arguments.reserve(words.size() + 1);
    for (std::string& word : words) arguments.push_back(word.data());
    arguments.push_back(nullptr);
    const pid_t parent = ::getpid();
    const pid_t child = ::fork();
    if (child < 0) throw_errno("start", words[0]);
    if (child > 0) return child;
    // In a group of its own, Ctrl-C does not end it before its report has been fetched.
    if (::prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && ::getppid() == parent && ::setpgid(0, 0) == 0 &&
        (input == STDIN_FILENO || ::dup2(input, STDIN_FILENO) >= 0) && ::dup2(output, STDOUT_FILENO) >= 0 &&
        ::dup2(errors, STDERR_FILENO) >= 0) {
        ::closefrom(STDERR_FILENO + 1);
        ::execv(arguments[0], arguments.data());
    }
    ::_exit(1);
}

/// The port in "listening scpi 127.0.0.1:5025", once "ready" has followed. Empty if the daemon ended first.
std::string announced_port(int input) {
    std::string said;
    for (char c = 0; !said.ends_with("\nready\n"); said += c) {
        if (::read(input, &c, 1) != 1) return "";
    }
    const std::string line = said.substr(0, said.find('\n'));
    return line.substr(line.rfind(':') + 1);
}

}  // namespace

unsigned usable_cores() {
    cpu_set_t cores;
    return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? static_cast<unsigned>(CPU_COUNT(&cores)) : 1;
}

ScratchFolder::ScratchFolder() {
    std::string pattern = absolute(std::filesystem::temp_directory_path()) / "ecgtester-grade-XXXXXX";
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0 || ::mkdtemp(pattern.data()) == nullptr) throw_errno("make", pattern);
    path_ = pattern;
    sweeper_ = ::fork();
    if (sweeper_ == 0) sweep_afterwards(ends[0], path_);
    ::close(ends[0]);
    lifeline_ = ends[1];
}

ScratchFolder::~ScratchFolder() {
    std::error_code ignored;
    remove_all(path_, ignored);
    ::close(lifeline_);
    if (sweeper_ > 0) reap(sweeper_);
}

PrivateDaemon::PrivateDaemon(std::filesystem::path folder, const std::string& analog, const FirmwareService* firmware)
    : folder_(std::move(folder)) {
    const std::filesystem::path program = install_prefix() / "bin/ecgtesterd";
    if (::access(program.c_str(), X_OK) != 0) throw_errno("start", program);
    create_directory(folder_);
    const std::filesystem::path log = folder_ / "errors";
    const transport::Descriptor errors{::open(log.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR)};
    std::array<int, 2> ends{};
    if (!errors.valid() || ::pipe2(ends.data(), O_CLOEXEC) != 0) throw_errno("start", program);
    const transport::Descriptor input{ends[0]};
    std::vector<std::string> words{program,
                                   "--board=sim",
                                   "--analog",
                                   analog,
                                   "--data-dir",
                                   folder_ / "data",
                                   "--listen=127.0.0.1",
                                   "--port=0",
                                   "--telnet-port=off",
                                   "--hislip-port=off",
                                   "--http-port=off",
                                   "--sim-speed=max",
                                   "--log-level=error"};
    if (firmware != nullptr) words.push_back("--parent-firmware=" + firmware->name());
    id_ = start_dependent(words, firmware != nullptr ? firmware->daemons_end() : STDIN_FILENO,
                          transport::Descriptor{ends[1]}.get(), errors.get());
    address_ = {"127.0.0.1", announced_port(input.get())};
    if (!address_.port.empty()) return;
    const std::string said = read_if_present(log);
    end();
    throw std::runtime_error(
        fmt::format("the simulator did not start: {}", Lines{said}.next().value_or("it gave no reason")));
}

PrivateDaemon::~PrivateDaemon() { end(); }

void PrivateDaemon::end() {
    ::kill(id_, SIGTERM);
    reap(id_);
    std::error_code ignored;
    remove_all(folder_, ignored);
}

}  // namespace ecgtester::cli
