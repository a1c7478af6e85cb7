#include "instrument/base/child.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "instrument/base/file.hpp"
#include "instrument/base/shipped.hpp"

namespace ecgtester {
namespace {

/// Returns zero, or the number of the error.
int spawn(pid_t& id, std::vector<std::string>& words, char* const* environment, int socket) {
    std::vector<char*> arguments;
    arguments.reserve(words.size() + 1);
    for (std::string& word : words) arguments.push_back(word.data());
    arguments.push_back(nullptr);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, socket, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes, &signals);

    const int failure = posix_spawn(&id, arguments[0], &actions, &attributes, arguments.data(), environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

}  // namespace

Child::Child(const std::string& name, std::vector<std::string> arguments, char* const* environment) {
    const std::string program = install_prefix() / "libexec/ecgtester" / name;
    arguments.insert(arguments.begin(), program);
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        throw_storage_error({errno, std::generic_category()}, "start", program);
    const int failure = spawn(id_, arguments, environment, ends[1]);
    ::close(ends[1]);
    socket_ = ends[0];
    if (failure == 0) return;
    ::close(socket_);
    throw_storage_error({failure, std::generic_category()}, "start", program);
}

Child::~Child() {
    end();
    ::close(socket_);
}

bool Child::suspended() const {
    siginfo_t change{};
    return id_ > 0 && ::waitid(P_PID, static_cast<id_t>(id_), &change, WSTOPPED | WNOHANG | WNOWAIT) == 0 &&
           change.si_pid == id_;
}

int Child::wait() {
    while (id_ > 0 && ::waitpid(id_, &status_, 0) < 0 && errno == EINTR) {
    }
    id_ = 0;
    return status_;
}

int Child::end() {
    if (id_ > 0) ::kill(id_, SIGKILL);
    return wait();
}

}  // namespace ecgtester
