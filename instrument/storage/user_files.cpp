#include "instrument/storage/user_files.hpp"

#include <algorithm>
#include <optional>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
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

[[noreturn]] void refuse_missing(const std::string& name) {
    throw Error(Fault::not_found, "there is no file \"{}\"; upload it first", name);
}

std::optional<fs::path> latest_in_any_case(const fs::path& folder, const std::string& name) {
    std::optional<fs::path> latest;
    for (const std::string& candidate : list_files(folder)) {
        if (lower_case(candidate) != lower_case(name)) continue;
        if (!latest || last_write_time(folder / candidate) >= last_write_time(*latest)) latest = folder / candidate;
    }
    return latest;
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

fs::path UserFiles::exactly(const std::string& name) const {
    check_file_name(name);
    if (!is_regular_file(own_ / name)) refuse_missing(name);
    return own_ / name;
}

fs::path UserFiles::find(const std::string& name) const {
    check_file_name(name);
    return is_regular_file(own_ / name) ? own_ / name : find_latest(name);
}

fs::path UserFiles::find_latest(const std::string& name) const {
    check_file_name(name);
    for (const fs::path& folder : {own_, shipped_}) {
        if (auto found = latest_in_any_case(folder, name)) return *found;
    }
    refuse_missing(name);
}

void UserFiles::store(const std::string& name, const fs::path& finished) const {
    check_file_name(name);
    // The kernel's own stamps are too coarse to order two uploads in a row for find_latest().
    last_write_time(finished, fs::file_time_type::clock::now());
    publish(finished, own_ / name);
}

void UserFiles::remove(const std::string& name) const {
    std::error_code code;
    fs::remove(exactly(name), code);
    if (code) throw_storage_error(code, "delete", name);
}

}  // namespace ecgtester
