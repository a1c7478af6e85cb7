#include "instrument/formats/unpack/unpacker.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/formats/recording.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::unpack {
namespace {

/// It does not outlive this object.
class Child {
public:
    /// It gets none of the daemon's descriptors but `output`.
    Child(std::string kind, std::string path, int output) {
        std::string program = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() /
                              "libexec/ecgtester/ecgtester-unpack";
        posix_spawn_file_actions_t actions;
        posix_spawn_file_actions_init(&actions);
        posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
        posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
        const std::array<char*, 4> arguments{program.data(), kind.data(), path.data(), nullptr};
        const int failure = posix_spawn(&id_, program.c_str(), &actions, nullptr, arguments.data(), environ);
        posix_spawn_file_actions_destroy(&actions);
        if (failure != 0) throw_storage_error({failure, std::generic_category()}, "start", program);
    }
    ~Child() {
        if (id_ > 0 && ::kill(id_, SIGKILL) == 0) wait();
    }
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

    Exit wait() {
        int status = -1;
        while (::waitpid(id_, &status, 0) < 0 && errno == EINTR) {
        }
        id_ = 0;
        return WIFEXITED(status) ? static_cast<Exit>(WEXITSTATUS(status)) : Exit::failed;
    }

private:
    pid_t id_ = 0;
};

std::string read_to_the_end(int input) {
    using namespace std::chrono;
    // On a busy computer, the clock runs ahead of the processor's time that the program limits itself to.
    const auto deadline = steady_clock::now() + 4 * time_limit;
    std::string bytes;
    std::array<char, 65536> piece{};
    while (steady_clock::now() < deadline && bytes.size() <= max_unpacked_size) {
        pollfd waiting{input, POLLIN, 0};
        if (::poll(&waiting, 1, 1000) <= 0) continue;
        const ssize_t count = ::read(input, piece.data(), piece.size());
        if (count == 0) return bytes;
        if (count > 0) bytes.append(piece.data(), static_cast<std::size_t>(count));
    }
    throw Error(Fault::too_large, "it takes too long to unpack; save only the part that should play");
}

}  // namespace

std::string run_unpacker(std::string kind, const std::filesystem::path& path) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) throw_storage_error({errno, std::generic_category()}, "unpack", "it");
    const transport::Descriptor input{ends[0]};
    Child child{std::move(kind), path, transport::Descriptor{ends[1]}.get()};
    std::string output = read_to_the_end(input.get());
    switch (child.wait()) {
        case Exit::unpacked: return output;
        case Exit::refused: throw Error(Fault::bad_format, "{:.200}", output);
        case Exit::too_large: throw Error(Fault::too_large, "{:.200}", output);
        default: throw Error(Fault::bad_format, "it is damaged, or takes too much to unpack; save it again");
    }
}

}  // namespace ecgtester::unpack
