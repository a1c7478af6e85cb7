#include "transport/pty.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <cstdlib>
#include <system_error>

namespace ecgtester::transport {
namespace {

namespace fs = std::filesystem;

constexpr int open_flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;

Tty other_end_of(const Tty& master) {
    std::array<char, 64> name{};
    if (::unlockpt(master.descriptor()) != 0 || ::ptsname_r(master.descriptor(), name.data(), name.size()) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot make a pty");
    }
    return {Descriptor{::open(name.data(), open_flags)}, name.data()};
}

}  // namespace

Pty::Pty(fs::path link)
    : own_end_(Descriptor{::posix_openpt(open_flags)}, "the pty"),
      host_end_(other_end_of(own_end_)),
      clock_(SharedClock::open(host_end_.descriptor(), SharedClock::End::board)),
      link_(std::move(link)) {
    host_end_.make_raw(9600);
    if (link_.empty()) return;
    if (is_symlink(link_)) fs::remove(link_);
    std::error_code error;
    fs::create_symlink(host_end_.name(), link_, error);
    if (error) throw std::system_error(error, fmt::format("cannot make the link {}", link_.string()));
}

Pty::~Pty() {
    std::error_code ignored;
    if (fs::read_symlink(link_, ignored) == host_end_.name()) fs::remove(link_, ignored);
}

// A real port leaves exclusive mode when its host dies. This one is never closed, so it has to be told.
std::span<std::uint8_t> Pty::read(std::span<std::uint8_t> buffer, std::chrono::microseconds timeout) const {
    const auto bytes = own_end_.read(buffer, timeout);
    if (!bytes.empty()) host_end_.set_exclusive(false);
    return bytes;
}

}  // namespace ecgtester::transport
