#include "firmware/simulator/spice/child/confinement.hpp"

#include <poll.h>
#include <seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <memory>

#include "firmware/simulator/spice/protocol.hpp"
#include "instrument/base/error.hpp"

// A sanitizer's runtime defines this, and reserves terabytes of addresses.
extern "C" [[gnu::weak]] void __sanitizer_print_stack_trace();  // NOLINT

namespace ecgtester::simulator::spice {
namespace {

// By name, so that each processor gets those that it has.
constexpr std::array harmless_calls{"brk",           "munmap",          "mremap",         "madvise",
                                    "futex",         "futex_time64",    "getrusage",      "times",
                                    "clock_gettime", "gettimeofday",    "time",           "clock_gettime64",
                                    "setitimer",     "rt_sigaction",    "rt_sigprocmask", "rt_sigreturn",
                                    "sigreturn",     "restart_syscall", "exit",           "exit_group"};
constexpr std::array socket_calls{"send", "sendto", "recv", "recvfrom"};
constexpr std::array mapping_calls{"mmap", "mmap2", "mprotect"};

void require(int result) {
    if (result >= 0) return;
    throw Error(Fault::hardware, "this system cannot confine ngspice ({}); netlists need a kernel with seccomp",
                std::generic_category().message(result == -1 ? errno : -result));
}

void limit(decltype(RLIMIT_AS) resource, rlim_t most) {
    rlimit limits{};
    require(::getrlimit(resource, &limits));
    limits.rlim_cur = limits.rlim_max = std::min(limits.rlim_cur, most);
    require(::setrlimit(resource, &limits));
}

void end_with_parent(int socket) {
    require(::prctl(PR_SET_PDEATHSIG, SIGKILL));
    pollfd hung_up{socket, 0, 0};
    if (::poll(&hung_up, 1, 0) > 0) std::_Exit(EXIT_FAILURE);  // It went before that.
}

/// Any other call fails rather than kills, because ngspice looks at /proc for its statistics and does without.
void allow_only_arithmetic(int socket) {
    const std::unique_ptr<void, void (*)(void*)> filter{seccomp_init(SCMP_ACT_ERRNO(EPERM)), seccomp_release};
    const auto allow = [&](const char* name, std::initializer_list<scmp_arg_cmp> conditions) {
        require(seccomp_rule_add_array(filter.get(), SCMP_ACT_ALLOW, seccomp_syscall_resolve_name(name),
                                       static_cast<unsigned>(conditions.size()), conditions.begin()));
    };
    for (const char* name : harmless_calls) allow(name, {});
    for (const char* name : socket_calls) allow(name, {{0, SCMP_CMP_EQ, static_cast<scmp_datum_t>(socket), 0}});
    for (const char* name : mapping_calls) allow(name, {{2, SCMP_CMP_MASKED_EQ, PROT_EXEC, 0}});
    require(seccomp_load(filter.get()));
}

}  // namespace

PrivateFolder::PrivateFolder(const std::filesystem::path& within) {
    std::string name = absolute(within) / "ecgtester-spice-XXXXXX";
    const auto refuse = [&] {
        throw Error(Fault::storage, "cannot make a folder for ngspice in {}: {}", within.string(),
                    std::generic_category().message(errno));
    };
    if (::mkdtemp(name.data()) == nullptr) refuse();
    path_ = name;
    current_path(path_);
    if (!std::ofstream{".spiceinit"}) refuse();
}

PrivateFolder::~PrivateFolder() {
    std::error_code ignored;
    remove_all(path_, ignored);
}

void confine(int socket) {
    end_with_parent(socket);
    limit(RLIMIT_CORE, 0);
    if (__sanitizer_print_stack_trace == nullptr) limit(RLIMIT_AS, most_memory);
    note_progress();
    allow_only_arithmetic(socket);
}

void note_progress() {
    itimerval timer{};
    timer.it_value.tv_sec = stall_time.count();
    ::setitimer(ITIMER_PROF, &timer, nullptr);
}

}  // namespace ecgtester::simulator::spice
