#include "instrument/storage/file_store.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {
namespace {

namespace fs = std::filesystem;

/// What is wrong with a name; empty if nothing is.
std::string_view flaw_in(std::string_view name) {
    constexpr std::size_t longest = 255;
    if (name.empty()) return "is empty";
    if (name.size() > longest) return "is longer than 255 bytes";
    if (name.find_first_of("/\\") != std::string_view::npos) return "has a slash; there are no folders";
    if (name.starts_with('.')) return "starts with a dot";
    if (std::ranges::any_of(name, [](unsigned char c) { return c < ' ' || c == 0x7F; }))
        return "has a control character";
    return is_utf8(name) ? "" : "is not UTF-8";
}

bool holds_suite(const std::string& name, const fs::path& content) {
    return lower_case(name).ends_with(".json") && is_regular_file(content) && is_suite(content);
}

Uploads::Version hold_upload(const DataFolder& data, const std::string& name, const fs::path& finished) {
    check_file_name(name);
    return {.sha256 = sha256_of_files({finished}),
            .is_suite = holds_suite(name, finished),
            .held = std::make_shared<const HeldFile>(data, finished, name)};
}

}  // namespace

void check_file_name(std::string_view name) {
    if (const std::string_view flaw = flaw_in(name); !flaw.empty()) {
        throw Error(Fault::bad_name, "the name \"{}\" {}", name.substr(0, std::min<std::size_t>(name.find('\0'), 60)),
                    flaw);
    }
}

std::vector<std::string> list_files(const fs::path& folder) {
    std::vector<std::string> names;
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator{folder, absent}) {
        std::string name = entry.path().filename();
        if (entry.is_regular_file(absent) && flaw_in(name).empty()) names.push_back(std::move(name));
    }
    std::ranges::sort(names);
    return names;
}

fs::path file_in(const fs::path& folder, const std::string& name) {
    check_file_name(name);
    if (!is_regular_file(folder / name)) refuse_missing_file(name);
    return folder / name;
}

void refuse_missing_file(const std::string& name) {
    throw Error(Fault::not_found, "there is no file \"{}\"; upload it first", name);
}

bool is_suite(const fs::path& path) {
    const File file{path, File::Mode::read};
    if (file.size() > 1U << 20U) return false;
    const std::string text = clean_text(file.read_all());
    if (text.find("\"tests\"") != std::string::npos) return true;
    // JSON may also spell a key with escapes.
    return text.find("\\u") != std::string::npos &&
           nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false, /*ignore_comments=*/true).contains("tests");
}

HeldFile::HeldFile(const DataFolder& data, const fs::path& content, const std::string& name)
    : folder_(data.draft()), path_(folder_.path() / name) {
    std::error_code code;
    const fs::path target = fs::canonical(content, code);
    if (!code) fs::create_directory(folder_.path(), code);
    if (code) throw_storage_error(code, "keep", name);
    fs::create_hard_link(target, path_, code);
    if (code) create_file(path_, download_of(target).next);
}

void Uploads::put(const std::string& name, Version version) {
    Entry entry{std::move(version)};  // The version that it replaces is deleted after the lock is released.
    const std::scoped_lock lock{mutex_};
    entry.order = ++count_;
    std::swap(entries_[name], entry);
}

std::optional<Uploads::Version> Uploads::erase(const std::string& name) {
    const std::scoped_lock lock{mutex_};
    auto node = entries_.extract(name);
    if (node.empty()) return std::nullopt;
    return std::move(node.mapped().version);
}

std::optional<Uploads::Version> Uploads::find(const std::string& name) const {
    const std::scoped_lock lock{mutex_};
    const auto found = entries_.find(name);
    if (found == entries_.end()) return std::nullopt;
    return found->second.version;
}

std::optional<Uploads::Version> Uploads::latest_in_any_case(const std::string& name) const {
    const std::string wanted = lower_case(name);
    const std::scoped_lock lock{mutex_};
    const Entry* latest = nullptr;
    for (const auto& [candidate, entry] : entries_) {
        if (lower_case(candidate) == wanted && (latest == nullptr || entry.order > latest->order)) latest = &entry;
    }
    if (latest == nullptr) return std::nullopt;
    return latest->version;
}

std::vector<std::string> Uploads::temporary_names() const {
    const std::scoped_lock lock{mutex_};
    std::vector<std::string> names;
    for (const auto& [name, entry] : entries_) {
        if (entry.version.temporary) names.push_back(name);
    }
    return names;
}

void FileStore::store(const std::string& name, const fs::path& finished, Uploads& own, const Admission& admit,
                      const SuiteWitness& witness) {
    Uploads::Version version = hold_upload(data_, name, finished);
    File{finished, File::Mode::read}.sync();  // Before the lock, so that a large file holds up no other upload.
    {
        const std::scoped_lock lock{changing_};
        admit(version.sha256);
        if (version.is_suite || holds_suite(name, data_.files() / name))
            witness(name, version.is_suite ? version.sha256 : "");
        // The kernel's own stamps are too coarse to order two uploads in a row for UserFiles::find_latest().
        last_write_time(finished, fs::file_time_type::clock::now());
        publish(finished, data_.files() / name);
        latest_.put(name, {version.sha256, version.is_suite});
    }
    own.put(name, std::move(version));
}

void FileStore::keep_temporary(const std::string& name, const fs::path& finished, Uploads& own,
                               const Admission& admit) {
    Uploads::Version version = hold_upload(data_, name, finished);
    {
        const std::scoped_lock lock{changing_};
        admit(version.sha256);
    }
    version.temporary = true;
    own.put(name, std::move(version));
}

void FileStore::remove(const std::string& name, Uploads& own, const SuiteWitness& witness) {
    check_file_name(name);
    const std::optional<Uploads::Version> mine = own.find(name);
    if (!mine || !mine->temporary) {
        const std::scoped_lock lock{changing_};
        if (holds_suite(name, data_.files() / name)) witness(name, "");
        std::error_code code;
        // If it has its own version, another connection may have deleted the stored one already.
        fs::remove(mine ? data_.files() / name : file_in(data_.files(), name), code);
        if (code) throw_storage_error(code, "delete", name);
        latest_.erase(name);
    }
    own.erase(name);
}

bool FileStore::is_replaced(const SourceFile& file, const Uploads& own) const {
    const auto find = file.by_any_case ? &Uploads::latest_in_any_case : &Uploads::find;
    std::optional<Uploads::Version> now = (own.*find)(file.name);
    if (!now) now = (latest_.*find)(file.name);
    return now && !now->is_suite && now->sha256 != file.sha256;
}

}  // namespace ecgtester
