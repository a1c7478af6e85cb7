// An open file whose failures are Errors, and that can be forced to the disk.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <system_error>

namespace ecgtester {

class File {
public:
    enum class Mode { read, update, create };

    File(const std::filesystem::path& path, Mode mode);
    ~File();
    File(File&& other) noexcept;
    File& operator=(File&&) = delete;

    [[nodiscard]] std::uint64_t size() const;
    /// Fills `bytes`, or throws.
    void read_at(std::uint64_t offset, std::span<char> bytes) const;
    /// The same without waiting for the disk. False, with `bytes` undefined, unless all are in the kernel's cache.
    [[nodiscard]] bool read_cached(std::uint64_t offset, std::span<char> bytes) const;
    [[nodiscard]] std::string read_all() const;
    void write_at(std::uint64_t offset, std::string_view bytes);
    /// Goes on from the previous append(), or from the start.
    void append(std::string_view bytes);
    void truncate(std::uint64_t size);
    /// Keeps room on the disk for so many bytes past the end, if there is any and the file system can.
    void set_aside(std::uint64_t bytes);
    /// For a folder, makes its entries durable.
    void sync() const;
    /// False if another process has it. It ends with this one, however that ends.
    [[nodiscard]] bool try_lock() const;

private:
    [[noreturn]] void fail(std::string_view action) const;

    std::string name_;
    int descriptor_;
    std::uint64_t appended_ = 0;
};

/// Throws the Error that `code` amounts to: "cannot <action> <name>: <reason>".
[[noreturn]] void throw_storage_error(std::error_code code, std::string_view action, std::string_view name);

/// The whole of a file that is expected to be small enough for memory.
[[nodiscard]] std::string read_file(const std::filesystem::path& path, std::uint64_t max_size);
/// Empty if it is not there.
[[nodiscard]] std::string read_if_present(const std::filesystem::path& path);

/// Renames a finished file or folder into place. After a crash or a power cut, `target` is whole: old or new.
void publish(const std::filesystem::path& finished, const std::filesystem::path& target);

}  // namespace ecgtester
