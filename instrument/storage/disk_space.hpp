// How full the data folder's disk is.
#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>

namespace ecgtester {

struct DiskSpace {
    std::uint64_t size = 0;
    std::uint64_t free = 0;
    std::uint64_t wanted = 0;  ///< With less than this free, it is nearly full.

    /// Unless told, a tenth of the disk is wanted, and at most 1 GB. It waits for the disk.
    [[nodiscard]] static DiskSpace of(const std::filesystem::path& folder, std::optional<std::uint64_t> wanted) {
        const std::filesystem::space_info space = std::filesystem::space(folder);
        return {space.capacity, space.available,
                wanted.value_or(std::min<std::uint64_t>(space.capacity / 10, 1'000'000'000))};
    }

    [[nodiscard]] bool is_low() const { return free < wanted; }
};

}  // namespace ecgtester
