// The files as one job finds them.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "instrument/storage/file_store.hpp"

namespace ecgtester {

/// A name stands for the connection's own upload, or else for the stored file, or else for a shipped one. Once found, a
/// file keeps its path and its content for as long as this object or a copy of it lives. So what a job reads, hashes
/// and logs is one version, whatever is uploaded meanwhile.
///
/// It is for one thread at a time. Every call checks the name it is given, and throws if there is no such file.
class UserFiles {
public:
    UserFiles(const FileStore& store, std::shared_ptr<const Uploads> own, std::filesystem::path shipped);
    /// The shipped files alone.
    explicit UserFiles(std::filesystem::path shipped);

    [[nodiscard]] const std::filesystem::path& shipped() const { return shipped_; }

    /// An upload of exactly this name.
    [[nodiscard]] std::filesystem::path exactly(const std::string& name) const;
    /// A file to load: an upload of this name, or else of this name in another letter case, or else a shipped one.
    [[nodiscard]] std::filesystem::path find(const std::string& name) const;
    /// A file that another file names. The connection's own upload wins even if its letter case differs.
    [[nodiscard]] std::filesystem::path find_companion(const std::string& name) const;
    /// As find(), but the latest upload wins whatever its letter case, as it would have on a memory card.
    [[nodiscard]] std::filesystem::path find_latest(const std::string& name) const;

    /// Whether the connection has a file of this name that no other can see.
    [[nodiscard]] bool is_temporary(const std::string& name) const;
    /// The stored files and the connection's temporary ones, sorted.
    [[nodiscard]] std::vector<std::string> names() const;
    /// The shipped file that has this name, in any letter case.
    [[nodiscard]] std::optional<std::filesystem::path> shipped_namesake(const std::string& name) const;

    /// Of a path that this object has given.
    [[nodiscard]] SourceFile source(const std::filesystem::path& path, SourceFile::Role role) const;
    /// Every file that it has given, in the order of first use.
    [[nodiscard]] std::vector<SourceFile> sources(SourceFile::Role role) const;

private:
    struct Found {
        std::filesystem::path path;
        std::shared_ptr<const HeldFile> held{};
        std::string sha256{};  ///< Empty until it is known.
        bool by_any_case = false;
    };

    [[nodiscard]] Found* found_before(const std::string& name) const;
    [[nodiscard]] std::filesystem::path use_own(const Uploads::Version& version) const;
    [[nodiscard]] std::filesystem::path use_stored(const std::filesystem::path& path) const;
    [[nodiscard]] std::filesystem::path use(Found file) const;
    [[nodiscard]] std::optional<std::filesystem::path> upload_named(const std::string& name) const;

    const FileStore* store_ = nullptr;
    std::shared_ptr<const Uploads> own_ = std::make_shared<const Uploads>();
    std::filesystem::path shipped_;
    std::shared_ptr<std::vector<Found>> found_ = std::make_shared<std::vector<Found>>();
};

}  // namespace ecgtester
