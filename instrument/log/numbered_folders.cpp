#include "instrument/log/numbered_folders.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "instrument/base/error.hpp"

namespace ecgtester {

std::optional<std::uint64_t> parse_id(std::string_view text) {
    std::uint64_t id = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
    return error == std::errc{} && end == text.data() + text.size() ? std::optional{id} : std::nullopt;
}

std::string folder_name(std::uint64_t id) { return fmt::format("{:06}", id); }

std::vector<std::uint64_t> ids_in(const std::filesystem::path& parent) {
    std::vector<std::uint64_t> all;
    for (const auto& entry : std::filesystem::directory_iterator{parent}) {
        const std::string name = entry.path().filename();
        if (const auto id = parse_id(name); id && name == folder_name(*id)) all.push_back(*id);
    }
    std::ranges::sort(all);
    return all;
}

NumberedFolders::NumberedFolders(const DataFolder& data, std::filesystem::path parent, std::string kind)
    : data_(data), parent_(std::move(parent)), kind_(std::move(kind)), last_taken_(read_counter()) {}

NumberedFolders::Id NumberedFolders::last() const {
    const Id id = last_taken_;
    if (exists(path(id))) return id;
    // The folder of the latest id may still be in the making.
    return id > 0 && exists(path(id - 1)) ? id - 1 : highest_listed();
}

void NumberedFolders::check_exists(Id id) const {
    if (!exists(path(id))) throw Error(Fault::out_of_range, "there is no {} {} in the log", kind_, id);
}

NumberedFolders::Id NumberedFolders::take_id(Id used) {
    Id id = std::max<Id>(last_taken_, used) + 1;
    while (exists(path(id))) ++id;  // Folders may have been copied in from elsewhere.
    data_.write(counter(), pieces_of(fmt::format("{}\n", id)));
    last_taken_ = id;
    return id;
}

void NumberedFolders::remove(Id id) const {
    check_exists(id);
    const Draft doomed = data_.draft();
    std::error_code code;
    std::filesystem::rename(path(id), doomed.path(), code);
    if (code) throw_storage_error(code, "delete", fmt::format("{} {}", kind_, id));
}

NumberedFolders::Id NumberedFolders::read_counter() const {
    const std::string text = read_if_present(counter());
    const std::optional<Id> id = parse_id(std::string_view{text}.substr(0, text.find('\n')));
    return id ? *id : highest_listed();
}

NumberedFolders::Id NumberedFolders::highest_listed() const {
    const std::vector<Id> all = ids();
    return all.empty() ? 0 : all.back();
}

}  // namespace ecgtester
