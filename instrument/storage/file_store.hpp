// The uploaded files: the folder that all connections share, and the versions that each connection has sent.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/base/source_file.hpp"
#include "instrument/storage/data_folder.hpp"

namespace ecgtester {

/// Throws unless `name` is a plain file name that stays inside a folder.
void check_file_name(std::string_view name);

/// The names of a folder's ordinary files, sorted.
[[nodiscard]] std::vector<std::string> list_files(const std::filesystem::path& folder);

/// The file of exactly this name. Throws if there is none.
[[nodiscard]] std::filesystem::path file_in(const std::filesystem::path& folder, const std::string& name);

[[noreturn]] void refuse_missing_file(const std::string& name);

/// Devices and suites are both <name>.json. This goes by a key that only a suite has, so that a suite with a mistake in
/// it is still one.
[[nodiscard]] bool is_suite(const std::filesystem::path& path);

/// One version of a file, which stays readable whatever is later stored under its name. A stored file is replaced and
/// never changed, so this is a hard link where the file system has them.
class HeldFile {
public:
    HeldFile(const DataFolder& data, const std::filesystem::path& content, const std::string& name);

    /// It ends in the file's name.
    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

private:
    Draft folder_;
    std::filesystem::path path_;
};

/// The latest upload under each name. Any thread may use it, and no call waits for the disk.
class Uploads {
public:
    struct Version {
        std::string sha256;
        bool is_suite = false;
        bool temporary = false;                  ///< It is not in the shared folder.
        std::shared_ptr<const HeldFile> held{};  ///< Only in a connection's own list.
    };

    void put(const std::string& name, Version version);
    /// Returns what it removed.
    std::optional<Version> erase(const std::string& name);
    [[nodiscard]] std::optional<Version> find(const std::string& name) const;
    [[nodiscard]] std::optional<Version> latest_in_any_case(const std::string& name) const;
    [[nodiscard]] std::vector<std::string> temporary_names() const;

private:
    struct Entry {
        Version version;
        unsigned long order = 0;
    };

    mutable std::mutex mutex_;
    std::map<std::string, Entry> entries_;
    unsigned long count_ = 0;
};

/// Any thread may use it. `own` is the list of the connection that asks, and every call checks the name it is given.
class FileStore {
public:
    /// Is told of a shared suite's file just before it changes, and stops the change by throwing. The hash is that of
    /// the new suite, and empty if the name will no longer stand for one.
    using SuiteWitness = std::function<void(const std::string& name, const std::string& sha256)>;

    /// Is given an upload's hash while no stored file can change, and refuses the upload by throwing.
    using Admission = std::function<void(const std::string& sha256)>;

    explicit FileStore(const DataFolder& data) : data_(data) {}

    [[nodiscard]] const DataFolder& data() const { return data_; }
    /// Those in the shared folder.
    [[nodiscard]] std::vector<std::string> names() const { return list_files(data_.files()); }

    /// Moves a finished draft into the shared folder, whole or not at all.
    void store(const std::string& name, const std::filesystem::path& finished, Uploads& own, const Admission& admit,
               const SuiteWitness& witness);
    /// Keeps a finished draft for one connection alone.
    void keep_temporary(const std::string& name, const std::filesystem::path& finished, Uploads& own,
                        const Admission& admit);
    /// Other connections keep the versions that they uploaded.
    void remove(const std::string& name, Uploads& own, const SuiteWitness& witness);

    /// Whether the name of a device's or a waveform's file now stands for other content than was read from it. A file
    /// that was deleted has no newer version. It does not wait for the disk.
    [[nodiscard]] bool is_replaced(const SourceFile& file, const Uploads& own) const;

private:
    const DataFolder& data_;
    std::mutex changing_;  ///< Keeps `latest_` in step with the folder.
    Uploads latest_;       ///< Since the daemon started, which is before anything was read.
};

}  // namespace ecgtester
