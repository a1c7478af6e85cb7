// Folders under a rising id that is never used twice, such as the runs'.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/storage/data_folder.hpp"

namespace ecgtester {

/// Nothing unless it is all digits.
[[nodiscard]] std::optional<std::uint64_t> parse_id(std::string_view text);

/// 000042
[[nodiscard]] std::string folder_name(std::uint64_t id);
/// Of the folders in `parent` that have such a name, rising.
[[nodiscard]] std::vector<std::uint64_t> ids_in(const std::filesystem::path& parent);

/// Any thread may use it, but only one at a time may take ids. Its calls wait for the disk.
class NumberedFolders {
public:
    using Id = std::uint64_t;

    /// `kind` is what each holds: "run". It lists `parent` only if the counter, last-<kind>-id, is lost.
    NumberedFolders(const DataFolder& data, std::filesystem::path parent, std::string kind);

    [[nodiscard]] std::filesystem::path path(Id id) const { return parent_ / folder_name(id); }
    /// Rising.
    [[nodiscard]] std::vector<Id> ids() const { return ids_in(parent_); }
    /// The highest that has a folder; zero if none has.
    [[nodiscard]] Id last() const;
    [[nodiscard]] Id last_taken() const { return last_taken_; }
    void check_exists(Id id) const;

    /// One that is higher than `used`, too. By the time that it returns, no crash can give the id out again.
    [[nodiscard]] Id take_id(Id used = 0);
    /// Whole or not at all.
    void remove(Id id) const;

private:
    [[nodiscard]] std::filesystem::path counter() const { return data_.root() / ("last-" + kind_ + "-id"); }
    [[nodiscard]] Id read_counter() const;
    [[nodiscard]] Id highest_listed() const;

    const DataFolder& data_;
    std::filesystem::path parent_;
    std::string kind_;
    std::atomic<Id> last_taken_;
};

}  // namespace ecgtester
