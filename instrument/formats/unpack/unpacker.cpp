#include "instrument/formats/unpack/unpacker.hpp"

#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>

#include "instrument/base/child.hpp"
#include "instrument/base/error.hpp"
#include "instrument/formats/recording.hpp"

namespace ecgtester::unpack {
namespace {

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
    Child child{"ecgtester-unpack", {std::move(kind), path}, environ};
    std::string output = read_to_the_end(child.socket());
    const int status = child.wait();
    switch (WIFEXITED(status) ? static_cast<Exit>(WEXITSTATUS(status)) : Exit::failed) {
        case Exit::unpacked: return output;
        case Exit::refused: throw Error(Fault::bad_format, "{:.200}", output);
        case Exit::too_large: throw Error(Fault::too_large, "{:.200}", output);
        default: throw Error(Fault::bad_format, "it is damaged, or takes too much to unpack; save it again");
    }
}

}  // namespace ecgtester::unpack
