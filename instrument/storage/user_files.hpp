// The flat folder of the user's files, with the shipped tests behind it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester {

/// Throws unless `name` is a plain file name that stays inside a folder.
void check_file_name(std::string_view name);

/// The names of a folder's ordinary files, sorted.
[[nodiscard]] std::vector<std::string> list_files(const std::filesystem::path& folder);

/// Any thread may use it. Every call checks the name it is given.
class UserFiles {
public:
    UserFiles(std::filesystem::path own, std::filesystem::path shipped)
        : own_(std::move(own)), shipped_(std::move(shipped)) {}

    /// The user's own file of exactly this name.
    [[nodiscard]] std::filesystem::path exactly(const std::string& name) const;
    /// A file to load: the user's of this name, or else of this name in another letter case, or else a shipped one.
    [[nodiscard]] std::filesystem::path find(const std::string& name) const;
    /// As find(), but the user's latest upload wins whatever its letter case, as it would have on a memory card.
    [[nodiscard]] std::filesystem::path find_latest(const std::string& name) const;

    void store(const std::string& name, const std::filesystem::path& finished) const;
    void remove(const std::string& name) const;
    [[nodiscard]] std::vector<std::string> names() const { return list_files(own_); }

private:
    std::filesystem::path own_;
    std::filesystem::path shipped_;
};

}  // namespace ecgtester
