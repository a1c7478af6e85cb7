// Tells which folders have come into a folder or left it, so that a large one need not be listed again.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>

namespace ecgtester {

/// For one thread at a time.
class FolderWatch {
public:
    explicit FolderWatch(std::filesystem::path folder) : folder_(std::move(folder)) {}
    ~FolderWatch() { forget(); }
    FolderWatch(const FolderWatch&) = delete;
    FolderWatch& operator=(const FolderWatch&) = delete;

    /// The names that have come or gone since the last call. Nothing if anything may have: at the first call, after
    /// forget(), and if the kernel has lost count or has no watch to spare.
    [[nodiscard]] std::optional<std::set<std::string>> changes();
    void forget();

private:
    std::filesystem::path folder_;
    int descriptor_ = -1;
};

}  // namespace ecgtester
