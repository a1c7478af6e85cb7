#include "instrument/reports/archive/verification.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "instrument/base/error.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/log/numbered_folders.hpp"
#include "instrument/reports/archive/report_folder.hpp"

namespace ecgtester {
namespace {

using Problem = Verification::Problem;

/// What the trail says, as far as it has been read.
class Ledger {
public:
    Ledger(const TrailFile& trail, std::optional<std::string> anchor)
        : trail_(trail), noted_(trail.noted_end()), anchor_(std::move(anchor)) {}

    /// Reads what has been appended since the last call.
    void read_on() {
        trail_.read(offset_, [this](const TrailLine& line) {
            take(line);
            return true;
        });
    }

    [[nodiscard]] const std::map<std::uint64_t, AuditEntry>& reports() const { return reports_; }
    [[nodiscard]] bool was_deleted(std::uint64_t id) const { return deleted_.contains(id); }

    [[nodiscard]] Verification summary() const {
        Verification result{.has_trail = exists(trail_.path()) || noted_.number > 0,
                            .begun = begun_,
                            .end = end_,
                            .deleted = deleted_.size(),
                            .deleted_failures = static_cast<std::size_t>(std::ranges::count_if(
                                deleted_, [](const auto& each) { return each.second.facts.verdict == "FAIL"; })),
                            .restored = restored_,
                            .problems = problems_};
        if (noted_.number > 0 && !has_noted_end_) {
            result.problems.push_back({"trail", fmt::format("the trail had reached entry {}, which has been removed or "
                                                            "changed",
                                                            noted_.number)});
        }
        if (anchor_ && !has_anchor_) {
            result.problems.push_back({"trail", fmt::format("no entry has the hash {}, so the trail has been cut or "
                                                            "written again, or is another one",
                                                            *anchor_)});
        }
        return result;
    }

private:
    void take(const TrailLine& line) {
        offset_ = line.end();
        ++lines_;
        const std::string before = std::exchange(end_.sha256, sha256_of_text(line.text));
        has_noted_end_ = has_noted_end_ || end_.sha256 == noted_.sha256;
        has_anchor_ = has_anchor_ || end_.sha256 == anchor_;
        const std::optional<AuditEntry> entry = entry_in(line.text);
        if (!entry) return complain("is damaged");
        end_.number = entry->number;
        if (begun_.empty()) begun_ = entry->time;
        if (entry->previous != before) {
            complain(
                fmt::format("does not follow from the line before{}; a line there has been changed, added or removed",
                            last_subject_.empty() ? "" : ", which records " + last_subject_));
        }
        last_subject_ = entry->adds_report() ? fmt::format("report {}", entry->id) : "";
        if (entry->event == AuditEntry::Event::gap)
            complain(fmt::format("says that by {} {}", entry->time, entry->text));
        if (entry->event == AuditEntry::Event::restored) restored_.push_back(entry->time);
        if (entry->adds_report()) add_report(*entry);
        if (entry->event == AuditEntry::Event::report_deleted) {
            const auto recorded = reports_.extract(entry->id);
            deleted_.try_emplace(entry->id, recorded.empty() ? *entry : recorded.mapped());
        }
    }

    /// Anybody can append a line that follows from the last, so the first entry of a report is the one that counts.
    void add_report(const AuditEntry& entry) {
        for (const auto* known : {&reports_, &deleted_}) {
            if (const auto earlier = known->find(entry.id);
                earlier != known->end() && entry.contradicts(earlier->second))
                return complain(fmt::format("records report {} again, and differs from its earlier entry", entry.id));
        }
        reports_[entry.id] = entry;
        deleted_.erase(entry.id);
    }

    void complain(std::string_view what) {
        problems_.push_back({"trail", fmt::format("line {} of the trail {}", lines_, what)});
    }

    const TrailFile& trail_;
    TrailEnd noted_;
    std::optional<std::string> anchor_;
    bool has_noted_end_ = false;
    bool has_anchor_ = false;
    std::uint64_t offset_ = 0;
    std::uint64_t lines_ = 0;
    std::string begun_;
    std::string last_subject_;
    TrailEnd end_;
    std::map<std::uint64_t, AuditEntry> reports_;
    std::map<std::uint64_t, AuditEntry> deleted_;  ///< As they had been recorded, if they ever were.
    std::vector<std::string> restored_;
    std::vector<Problem> problems_;
};

std::optional<Problem> problem_with_files(const std::filesystem::path& folder, const AuditEntry& entry) {
    std::vector<std::string> faults;
    for (const auto& [name, hash] : entry.files) {
        if (!is_regular_file(folder / name)) {
            faults.push_back(name + " is missing");
            continue;
        }
        try {
            if (sha256_of_files({folder / name}) != hash) faults.push_back(name + " differs");
        } catch (const Error& error) {
            if (error.fault() != Fault::not_found) throw;  // A file that may not be read is not known to be changed.
            faults.push_back(name + " is missing");
        }
    }
    std::error_code moved_meanwhile;
    for (std::filesystem::recursive_directory_iterator file{folder, moved_meanwhile}, end; file != end;
         file.increment(moved_meanwhile)) {
        const std::string name = file->path().lexically_relative(folder);
        if (file->is_regular_file(moved_meanwhile) && !entry.files.contains(name))
            faults.push_back(name + " was added");
    }
    if (faults.empty()) return std::nullopt;
    return Problem{"changed",
                   fmt::format("{} was changed: {}", report_phrase(entry.id, entry.facts), fmt::join(faults, ", ")),
                   entry.id};
}

std::optional<Problem> problem_with_report(const std::filesystem::path& root, const Ledger& ledger, std::uint64_t id) {
    const auto recorded = ledger.reports().find(id);
    if (recorded == ledger.reports().end()) {
        if (!exists(root / "reports" / folder_name(id))) return std::nullopt;
        return Problem{
            "unrecorded",
            fmt::format("report {} {}", id,
                        ledger.was_deleted(id) ? "was deleted, and its folder has been put back"
                                               : "is not in the trail, so the instrument did not log it here"),
            id};
    }
    bool is_there = false;
    for (const std::string_view place : {arriving_folder, std::string_view{"reports"}, leaving_folder}) {
        const std::filesystem::path folder = root / place / folder_name(id);
        if (!exists(folder)) continue;
        if (std::optional<Problem> problem = problem_with_files(folder, recorded->second)) return problem;
        is_there = true;
    }
    if (is_there) return std::nullopt;
    return Problem{
        "missing",
        report_phrase(id, recorded->second.facts) + " is missing, and was not deleted through the instrument", id};
}

}  // namespace

Verification verify_data_folder(const std::filesystem::path& folder, const std::optional<std::string>& anchor) {
    const TrailFile trail{folder};
    const bool has_reports = is_directory(folder / "reports");
    if (!has_reports && !is_directory(folder / "runs") && !exists(trail.path()))
        throw Error(Fault::not_found, "{} is no data folder; name the daemon's --data-dir", folder.string());
    std::set<std::uint64_t> ids;
    for (const std::uint64_t id : has_reports ? ids_in(folder / "reports") : std::vector<std::uint64_t>{})
        ids.insert(id);
    Ledger ledger{trail, anchor};
    ledger.read_on();
    if (Verification nothing = ledger.summary(); !nothing.has_trail) return nothing;
    for (const auto& [id, entry] : ledger.reports()) ids.insert(id);

    Verification found;
    for (const std::uint64_t id : ids) {
        std::optional<Problem> problem = problem_with_report(folder, ledger, id);
        // A daemon may be deleting it, which takes two steps. Either can spoil one look.
        for (int looks = 1; problem && looks < 3; ++looks) {
            ledger.read_on();
            problem = problem_with_report(folder, ledger, id);
        }
        if (problem) {
            found.problems.push_back(*problem);
        } else if (const auto entry = ledger.reports().find(id); entry != ledger.reports().end()) {
            ++found.intact;
            if (entry->second.event == AuditEntry::Event::report_adopted) ++found.adopted;
        }
    }
    Verification result = ledger.summary();
    result.intact = found.intact;
    result.adopted = found.adopted;
    result.problems.insert(result.problems.end(), found.problems.begin(), found.problems.end());
    return result;
}

}  // namespace ecgtester
