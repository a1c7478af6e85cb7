// Reading the audit trail's files, which needs no daemon and takes no lock.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "instrument/audit/entry.hpp"

namespace ecgtester {

struct TrailLine {
    std::uint64_t offset = 0;
    std::string text{};  ///< It ends in a line feed, even if an editor has dropped the file's last.

    [[nodiscard]] std::uint64_t end() const { return offset + text.size(); }
};

/// The last entry's number and hash. A note of it is kept apart, because a chain alone cannot show that its end is cut.
struct TrailEnd {
    std::uint64_t number = 0;
    std::string sha256{};

    bool operator==(const TrailEnd&) const = default;
    /// Whether a trail that ends here goes at least as far as was noted.
    [[nodiscard]] bool reaches(const TrailEnd& noted) const {
        return noted.number == 0 || *this == noted || number > noted.number;
    }
};

/// A line that a crash cut short was never written, and no call gives it. A trail that is absent has no lines.
class TrailFile {
public:
    explicit TrailFile(std::filesystem::path data_folder) : root_(std::move(data_folder)) {}

    [[nodiscard]] std::filesystem::path path() const { return root_ / "audit.jsonl"; }
    [[nodiscard]] std::filesystem::path note_path() const { return root_ / "last-audit-entry"; }

    /// Gives `use` each line from `offset` on, for as long as it returns true.
    void read(std::uint64_t offset, const std::function<bool(const TrailLine&)>& use) const;
    /// The oldest of them first.
    [[nodiscard]] std::vector<TrailLine> last(std::size_t count) const;
    /// After a crash it may be behind the trail, but never ahead. Its number is zero if there is no note.
    [[nodiscard]] TrailEnd noted_end() const;
    void note_end(const TrailEnd& end) const;

    /// The last entries as a JSON list on one line, each with its own `sha256`.
    [[nodiscard]] std::string last_as_json(std::size_t count) const;

private:
    std::filesystem::path root_;
};

}  // namespace ecgtester
