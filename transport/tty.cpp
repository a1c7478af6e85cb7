#include "transport/tty.hpp"

#include <asm/termbits.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <thread>

namespace ecgtester::transport {
namespace {

/// How far a shared clock may run past the host's last look at it, and so the latest that the host can seem to be. It
/// is well within the link's 25 ms for a reply.
constexpr std::chrono::milliseconds shared_clock_lead{10};
/// How often a waiting host looks, so that the clock seldom has to stand still on an idle computer.
constexpr std::chrono::milliseconds shared_clock_glance{2};

/// As ppoll().
int poll_for(int descriptor, short event, std::chrono::microseconds timeout) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(timeout);
    timespec limit{};
    limit.tv_sec = static_cast<decltype(limit.tv_sec)>(seconds.count());
    limit.tv_nsec = static_cast<decltype(limit.tv_nsec)>(std::chrono::nanoseconds{timeout - seconds}.count());
    pollfd watched{descriptor, event, 0};
    return ::ppoll(&watched, 1, &limit, nullptr);
}

[[noreturn]] void refuse_in_use(const std::string& name) {
    throw PortInUse(fmt::format("{} is in use; stop the other ecgtesterd or serial monitor that has it", name));
}

Descriptor open_device(const std::string& name) {
    Descriptor device{::open(name.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)};
    if (device.valid()) return device;
    const int error = errno;
    if (error == EBUSY) refuse_in_use(name);
    if (error == ENOENT) throw LinkError(fmt::format("{} does not exist; plug the board in", name));
    if (error == EACCES || error == EPERM) {
        throw LinkError(
            fmt::format("no permission to open {}; add this user to the dialout group and log in again", name));
    }
    throw LinkError(fmt::format("cannot open {}: {}", name, std::generic_category().message(error)));
}

}  // namespace

Tty::Tty(const std::filesystem::path& path) : name_(path), descriptor_(open_device(name_)) {
    if (::isatty(descriptor()) == 0)
        throw LinkError(fmt::format("{} is not a serial port; name one such as /dev/ttyACM0", name_));
    if (::flock(descriptor(), LOCK_EX | LOCK_NB) != 0) refuse_in_use(name_);
    clock_ = SharedClock::open(descriptor(), SharedClock::End::host);
}

// In one step, so that the port passes through no other rate: at 1200 baud the Due's bridge erases the flash.
void Tty::make_raw(std::uint32_t baud) const {
    termios2 settings{};
    settings.c_cflag = CS8 | CREAD | CLOCAL | BOTHER;
    settings.c_ispeed = settings.c_ospeed = baud;
    settings.c_cc[VMIN] = 1;
    if (::ioctl(descriptor(), TCSETS2, &settings) != 0 || ::ioctl(descriptor(), TCFLSH, TCIOFLUSH) != 0) gone();
}

std::uint32_t Tty::baud() const {
    termios2 settings{};
    if (::ioctl(descriptor(), TCGETS2, &settings) != 0) gone();
    return settings.c_ospeed;
}

void Tty::set_exclusive(bool exclusive) const { ::ioctl(descriptor(), exclusive ? TIOCEXCL : TIOCNXCL); }

void Tty::set_dtr(bool raised) const {
    const int line = TIOCM_DTR;
    ::ioctl(descriptor(), raised ? TIOCMBIS : TIOCMBIC, &line);
}

std::span<std::uint8_t> Tty::read(std::span<std::uint8_t> buffer, std::chrono::microseconds timeout) const {
    if (!await(POLLIN, timeout)) return {};
    const ssize_t count = ::read(descriptor(), buffer.data(), buffer.size());
    if (count < 0 && errno == EAGAIN) return {};
    if (count <= 0) gone();
    return buffer.first(static_cast<std::size_t>(count));
}

bool Tty::write(std::span<const std::uint8_t> bytes, std::chrono::microseconds timeout) const {
    while (!bytes.empty()) {
        const ssize_t count = ::write(descriptor(), bytes.data(), bytes.size());
        if (count < 0 && errno != EAGAIN) gone();
        if (count < 0 && !await(POLLOUT, timeout)) return false;
        if (count > 0) bytes = bytes.subspan(static_cast<std::size_t>(count));
    }
    return true;
}

std::chrono::steady_clock::time_point Tty::now() const {
    return clock_ ? clock_->now() : std::chrono::steady_clock::now();
}

void Tty::sleep_for(std::chrono::microseconds duration) const {
    if (!clock_) return std::this_thread::sleep_for(duration);
    if (await(0, duration)) gone();  // With no event asked for, only a hang-up is reported.
}

void Tty::announce_pause(std::chrono::microseconds pause) const {
    if (clock_) clock_->set_limit(clock_->now() + pause + shared_clock_lead);
}

bool Tty::await(short event, std::chrono::microseconds timeout) const {
    if (!clock_) return poll_for(descriptor(), event, timeout) > 0;
    const auto deadline = clock_->now() + timeout;
    for (auto time = clock_->now(); time < deadline; time = clock_->now()) {
        clock_->set_limit(std::min(deadline, time + shared_clock_lead));
        if (const int ready = poll_for(descriptor(), event, shared_clock_glance); ready != 0) return ready > 0;
    }
    return poll_for(descriptor(), event, {}) > 0;
}

void Tty::gone() const { throw LinkError(fmt::format("the board on {} was disconnected", name_)); }

}  // namespace ecgtester::transport
