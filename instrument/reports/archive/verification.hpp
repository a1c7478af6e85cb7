// Checks a data folder's reports against its audit trail. It changes nothing, and a daemon may be using the folder.
#pragma once

#include <filesystem>
#include <vector>

#include "instrument/audit/trail_file.hpp"

namespace ecgtester {

struct Verification {
    struct Problem {
        std::string kind;  ///< changed, missing, unrecorded or trail
        std::string text;
        std::uint64_t report = 0;  ///< Zero for a problem of the trail itself.
    };

    bool has_trail = false;
    std::string begun{};  ///< The time of the first entry.
    TrailEnd end{};
    std::size_t intact = 0;
    std::size_t adopted = 0;  ///< Of those that are intact.
    std::size_t deleted = 0;
    std::size_t deleted_failures = 0;
    std::vector<std::string> restored{};  ///< The times at which the folder took the place of a lost one.
    std::vector<Problem> problems{};
};

/// `anchor` is the hash of an entry that the trail must have. Throws Error if `folder` is no data folder.
[[nodiscard]] Verification verify_data_folder(const std::filesystem::path& folder,
                                              const std::optional<std::string>& anchor);

}  // namespace ecgtester
