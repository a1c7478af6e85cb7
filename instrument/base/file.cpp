#include "instrument/base/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

int open_flags(File::Mode mode) {
    if (mode == File::Mode::create) return O_RDWR | O_CREAT | O_TRUNC;
    return mode == File::Mode::update ? O_RDWR : O_RDONLY;
}

}  // namespace

File::File(const std::filesystem::path& path, Mode mode)
    : name_(path.filename()), descriptor_(::open(path.c_str(), open_flags(mode) | O_CLOEXEC, 0666)) {
    if (descriptor_ < 0) fail(mode == Mode::create ? "create" : "open");
}

File::~File() {
    if (descriptor_ >= 0) ::close(descriptor_);
}

File::File(File&& other) noexcept
    : name_(std::move(other.name_)), descriptor_(std::exchange(other.descriptor_, -1)), appended_(other.appended_) {}

std::uint64_t File::size() const {
    struct stat status {};
    if (::fstat(descriptor_, &status) != 0) fail("examine");
    return static_cast<std::uint64_t>(status.st_size);
}

void File::read_at(std::uint64_t offset, std::span<char> bytes) const {
    while (!bytes.empty()) {
        const ssize_t count = ::pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0) fail("read");
        if (count == 0) throw Error(Fault::storage, "{} ends too early, at byte {}", name_, offset);
        bytes = bytes.subspan(static_cast<std::size_t>(count));
        offset += static_cast<std::uint64_t>(count);
    }
}

bool File::read_cached(std::uint64_t offset, std::span<char> bytes) const {
    const iovec whole{bytes.data(), bytes.size()};
    return ::preadv2(descriptor_, &whole, 1, static_cast<off_t>(offset), RWF_NOWAIT) == std::ssize(bytes);
}

std::string File::read_all() const {
    std::string bytes(static_cast<std::size_t>(size()), '\0');
    read_at(0, bytes);
    return bytes;
}

void File::write_at(std::uint64_t offset, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t count = ::pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0) fail("write");
        bytes.remove_prefix(static_cast<std::size_t>(count));
        offset += static_cast<std::uint64_t>(count);
    }
}

void File::append(std::string_view bytes) {
    write_at(appended_, bytes);
    appended_ += bytes.size();
}

void File::truncate(std::uint64_t size) {
    if (::ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail("shorten");
}

void File::set_aside(std::uint64_t bytes) {
    ::fallocate(descriptor_, FALLOC_FL_KEEP_SIZE, static_cast<off_t>(size()), static_cast<off_t>(bytes));
}

void File::sync() const {
    if (::fsync(descriptor_) != 0) fail("write");
}

bool File::try_lock() const {
    if (::flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return true;
    if (errno != EWOULDBLOCK) fail("lock");
    return false;
}

void File::fail(std::string_view action) const { throw_storage_error({errno, std::generic_category()}, action, name_); }

void throw_storage_error(std::error_code code, std::string_view action, std::string_view name) {
    Fault fault = Fault::storage;
    if (code.value() == ENOENT) fault = Fault::not_found;
    if (code.value() == ENOSPC || code.value() == EDQUOT || code.value() == EFBIG) fault = Fault::disk_full;
    throw Error(fault, "cannot {} {}: {}", action, name, code.message());
}

std::string read_file(const std::filesystem::path& path, std::uint64_t max_size) {
    const File file{path, File::Mode::read};
    if (file.size() > max_size) {
        throw Error(Fault::too_large, "{} has {} bytes, and a file of its kind at most {}", path.filename().string(),
                    file.size(), max_size);
    }
    return file.read_all();
}

std::string read_if_present(const std::filesystem::path& path) {
    try {
        return File{path, File::Mode::read}.read_all();
    } catch (const Error& error) {
        if (error.fault() != Fault::not_found) throw;
        return {};
    }
}

void publish(const std::filesystem::path& finished, const std::filesystem::path& target) {
    File{finished, File::Mode::read}.sync();
    std::error_code code;
    std::filesystem::rename(finished, target, code);
    if (code) throw_storage_error(code, "write", target.filename().string());
    File{target.parent_path(), File::Mode::read}.sync();
}

}  // namespace ecgtester
