#include "transport/shared_clock.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

#include "transport/descriptor.hpp"
#include "transport/port.hpp"

namespace ecgtester::transport {
namespace {

[[noreturn]] void refuse_clock(const std::filesystem::path& path) {
    const int error = errno;
    throw LinkError(fmt::format("cannot use the clock {}: {}; unset ECGTESTER_CLOCKS, or name a writable folder",
                                path.string(), std::generic_category().message(error)));
}

}  // namespace

std::unique_ptr<SharedClock> SharedClock::open(int tty, End end) {
    const char* folder = std::getenv("ECGTESTER_CLOCKS");  // NOLINT(concurrency-mt-unsafe): nothing sets it
    struct stat device {};
    if (folder == nullptr || *folder == '\0' || ::fstat(tty, &device) != 0) return nullptr;
    const std::filesystem::path path = std::filesystem::path{folder} / std::to_string(device.st_rdev);
    const Descriptor file{::open(path.c_str(), O_RDWR | O_CLOEXEC | (end == End::board ? O_CREAT : 0), 0600)};
    if (!file.valid() && end == End::host && errno == ENOENT) return nullptr;
    if (!file.valid() || ::ftruncate(file.get(), sizeof(Words)) != 0) refuse_clock(path);
    return std::make_unique<SharedClock>(path, file.get(), end);
}

SharedClock::SharedClock(std::filesystem::path path, int file, End end)
    : path_(std::move(path)),
      end_(end),
      words_(static_cast<Words*>(::mmap(nullptr, sizeof(Words), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0))) {
    if (words_ == MAP_FAILED) refuse_clock(path_);
    if (end_ == End::board) set_now(std::chrono::steady_clock::now());
    set_limit(end_ == End::board ? TimePoint::max() : now());
}

SharedClock::~SharedClock() {
    if (end_ == End::board) ::unlink(path_.c_str());
    set_limit(TimePoint::max());
    ::munmap(words_, sizeof(Words));
}

}  // namespace ecgtester::transport
