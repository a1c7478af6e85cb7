#include "instrument/storage/user_files.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {
namespace {

namespace fs = std::filesystem;

std::optional<fs::path> latest_in_any_case(const fs::path& folder, const std::string& name) {
    std::optional<fs::path> latest;
    for (const std::string& candidate : list_files(folder)) {
        if (lower_case(candidate) != lower_case(name)) continue;
        if (!latest || last_write_time(folder / candidate) >= last_write_time(*latest)) latest = folder / candidate;
    }
    return latest;
}

}  // namespace

UserFiles::UserFiles(const FileStore& store, std::shared_ptr<const Uploads> own, fs::path shipped)
    : store_(&store), own_(std::move(own)), shipped_(std::move(shipped)) {}

UserFiles::UserFiles(fs::path shipped) : shipped_(std::move(shipped)) {}

fs::path UserFiles::exactly(const std::string& name) const {
    if (auto upload = upload_named(name)) return *upload;
    refuse_missing_file(name);
}

fs::path UserFiles::find(const std::string& name) const {
    const std::optional<fs::path> upload = upload_named(name);
    return upload ? *upload : find_latest(name);
}

fs::path UserFiles::find_companion(const std::string& name) const {
    return !own_->find(name) && own_->latest_in_any_case(name) ? find_latest(name) : find(name);
}

fs::path UserFiles::find_latest(const std::string& name) const {
    check_file_name(name);
    const auto noted = [&](fs::path path) {
        if (Found* file = found_before(path.filename())) file->by_any_case = path.filename() != name;
        return path;
    };
    if (const auto own = own_->latest_in_any_case(name)) return noted(use_own(*own));
    if (store_ != nullptr) {
        if (const auto stored = latest_in_any_case(store_->data().files(), name)) return noted(use_stored(*stored));
    }
    if (const auto shipped = shipped_namesake(name)) return use({*shipped});
    refuse_missing_file(name);
}

bool UserFiles::is_temporary(const std::string& name) const {
    const auto own = own_->find(name);
    return own && own->temporary;
}

std::vector<std::string> UserFiles::names() const {
    std::set<std::string> all;
    for (const auto& some : {own_->temporary_names(), store_ != nullptr ? store_->names() : std::vector<std::string>{}})
        all.insert(some.begin(), some.end());
    return {all.begin(), all.end()};
}

std::optional<fs::path> UserFiles::shipped_namesake(const std::string& name) const {
    return latest_in_any_case(shipped_, name);
}

SourceFile UserFiles::source(const fs::path& path, SourceFile::Role role) const {
    const std::string name = path.filename();
    Found* file = found_before(name);
    if (file == nullptr) refuse_missing_file(name);
    if (file->sha256.empty()) file->sha256 = sha256_of_files({file->path});
    const std::optional<fs::path> namesake = shipped_namesake(name);
    const bool is_shipped = namesake == file->path;
    return {.role = role,
            .name = name,
            .sha256 = file->sha256,
            .shipped = is_shipped,
            .hides_shipped = namesake && !is_shipped && sha256_of_files({*namesake}) != file->sha256,
            .by_any_case = file->by_any_case};
}

std::vector<SourceFile> UserFiles::sources(SourceFile::Role role) const {
    std::vector<SourceFile> all;
    for (const Found& file : *found_) all.push_back(source(file.path, role));
    return all;
}

UserFiles::Found* UserFiles::found_before(const std::string& name) const {
    const auto file = std::ranges::find_if(*found_, [&](const Found& f) { return f.path.filename() == name; });
    return file == found_->end() ? nullptr : &*file;
}

fs::path UserFiles::use_own(const Uploads::Version& version) const {
    return use({version.held->path(), version.held, version.sha256});
}

fs::path UserFiles::use_stored(const fs::path& path) const {
    if (const Found* earlier = found_before(path.filename())) return earlier->path;
    try {
        const auto held = std::make_shared<const HeldFile>(store_->data(), path, path.filename());
        return use({held->path(), held});
    } catch (const Error&) {
        return use({path});  // The disk is full or read-only, so no upload can replace it either.
    }
}

fs::path UserFiles::use(Found file) const {
    if (const Found* earlier = found_before(file.path.filename())) return earlier->path;
    return found_->emplace_back(std::move(file)).path;
}

std::optional<fs::path> UserFiles::upload_named(const std::string& name) const {
    check_file_name(name);
    if (const auto own = own_->find(name)) return use_own(*own);
    if (store_ == nullptr) return std::nullopt;
    const fs::path stored = store_->data().files() / name;
    return is_regular_file(stored) ? std::optional{use_stored(stored)} : std::nullopt;
}

}  // namespace ecgtester
