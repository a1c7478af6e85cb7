// The folder that holds all that one daemon stores.
#pragma once

#include <atomic>
#include <filesystem>

#include "instrument/base/download.hpp"

namespace ecgtester {

/// A file or folder in the making. Whatever is still there at the end is removed.
class Draft {
public:
    explicit Draft(std::filesystem::path path) : path_(std::move(path)) {}
    ~Draft();
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
};

/// Any thread may use it.
class DataFolder {
public:
    /// Creates it if need be, takes it for this process alone, and clears out the drafts that a crash left.
    explicit DataFolder(const std::filesystem::path& root);

    [[nodiscard]] const std::filesystem::path& root() const { return root_; }
    [[nodiscard]] std::filesystem::path files() const { return root_ / "files"; }
    [[nodiscard]] std::filesystem::path reports() const { return root_ / "reports"; }
    [[nodiscard]] std::filesystem::path runs() const { return root_ / "runs"; }
    [[nodiscard]] std::filesystem::path states() const { return root_ / "states"; }

    /// An unused name, from which publish() can move things anywhere in the folder.
    [[nodiscard]] Draft draft() const;
    /// Replaces a file, whole or not at all.
    void write(const std::filesystem::path& target, const Pieces& contents) const;

private:
    [[nodiscard]] std::filesystem::path drafts() const { return root_ / ".drafts"; }

    std::filesystem::path root_;
    File lock_;
    mutable std::atomic<unsigned long> drafts_made_ = 0;
};

}  // namespace ecgtester
