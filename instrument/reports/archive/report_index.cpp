#include "instrument/reports/archive/report_index.hpp"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/log/numbered_folders.hpp"
#include "instrument/reports/archive/report_folder.hpp"
#include "instrument/reports/serial_number.hpp"

namespace ecgtester {
namespace {

using sqlite::Database;

constexpr std::uint64_t schema_version = 1;

// A row's `standing` is 'recorded' or 'deleted', and then its `source` is the trail's line; or it is 'unrecorded', and
// then `source` is the size and the time of the report's file. `position` has the last line that has been read.
std::unique_ptr<Database> open_index(const std::string& path) {
    auto index = std::make_unique<Database>(path);
    for (const char* setting :
         {"locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = NORMAL", "journal_size_limit = 1000000"})
        index->run(fmt::format("PRAGMA {}", setting));
    std::uint64_t version = 0;
    index->run("PRAGMA user_version", {}, [&](const sqlite::Row& row) { version = row.number(0); });
    if (version == schema_version) return index;
    if (version != 0) throw sqlite::Failure{"another release made it"};
    index->transaction([&] {
        index->run(
            "CREATE TABLE reports (id INTEGER, standing TEXT, unit TEXT, lot TEXT, started TEXT, source TEXT, "
            "PRIMARY KEY (id, standing))");
        for (const char* column : {"unit", "lot", "started"})
            index->run(fmt::format("CREATE INDEX by_{0} ON reports ({0})", column));
        index->run("CREATE TABLE position (offset INTEGER, line TEXT)");
        index->run(fmt::format("PRAGMA user_version = {}", schema_version));
        index->run("INSERT INTO position VALUES (0, '')");
    });
    return index;
}

std::string index_path(const DataFolder& data) { return absolute(data.root() / "index.sqlite"); }

void put_row(Database& index, std::uint64_t id, const char* standing, const ReportFacts& facts,
             const std::string& source) {
    index.run("INSERT OR REPLACE INTO reports VALUES (?, ?, ?, ?, ?, ?)",
              {id, standing, serial_identity(facts.unit), serial_identity(facts.lot), facts.started, source});
}

std::optional<std::string> source_of(Database& index, std::uint64_t id, const char* standing) {
    std::optional<std::string> source;
    index.run("SELECT source FROM reports WHERE id = ? AND standing = ?", {id, standing},
              [&](const sqlite::Row& row) { source = row.text(0); });
    return source;
}

AuditEntry stored_entry(const std::string& line) {
    std::optional<AuditEntry> entry = entry_in(line);
    if (!entry) throw sqlite::Failure{"it has a damaged entry"};
    return std::move(*entry);
}

std::optional<AuditEntry> entry_with(Database& index, std::uint64_t id, const char* standing) {
    const std::optional<std::string> line = source_of(index, id, standing);
    return line ? std::optional{stored_entry(*line)} : std::nullopt;
}

/// False, with nothing changed, if the entry contradicts an earlier one.
bool index_entry(Database& index, const AuditEntry& entry, const std::string& line) {
    if (!entry.adds_report() && entry.event != AuditEntry::Event::report_deleted) return true;
    bool is_contradicted = false;
    index.run("SELECT source FROM reports WHERE id = ? AND standing != 'unrecorded'", {entry.id},
              [&](const sqlite::Row& row) { is_contradicted = entry.contradicts(stored_entry(row.text(0))); });
    if (is_contradicted && entry.adds_report()) return false;
    index.run("DELETE FROM reports WHERE id = ?", {entry.id});
    put_row(index, entry.id, entry.adds_report() ? "recorded" : "deleted", entry.facts, line);
    return true;
}

/// For a folder that somebody may have copied in, or taken out again.
void index_folder(Database& index, std::uint64_t id, const std::filesystem::path& folder) {
    if (source_of(index, id, "recorded")) return;
    if (!exists(folder)) return index.run("DELETE FROM reports WHERE id = ? AND standing = 'unrecorded'", {id});
    std::error_code absent;
    const std::filesystem::path file = folder / json_report_name;
    const std::string stamp =
        fmt::format("{} {}", file_size(file, absent), last_write_time(file, absent).time_since_epoch().count());
    if (source_of(index, id, "unrecorded") != stamp) put_row(index, id, "unrecorded", facts_in(folder), stamp);
}

/// Names the index to use, since SQLite cannot know that a serial number is rarer than a lot or a range of ids.
std::pair<std::string, std::vector<sqlite::Value>> search_for(const ReportFilter& filter) {
    std::string sql = fmt::format("SELECT id, standing, source FROM reports {} WHERE id BETWEEN ? AND ?",
                                  filter.unit    ? "INDEXED BY by_unit"
                                  : filter.lot   ? "INDEXED BY by_lot"
                                  : filter.since ? "INDEXED BY by_started"
                                                 : "");
    std::vector<sqlite::Value> values{filter.first, filter.last};
    const auto require = [&](std::string_view condition, std::string value) {
        sql += condition;
        values.emplace_back(std::move(value));
    };
    if (filter.unit) require(" AND unit = ?", serial_identity(*filter.unit));
    if (filter.lot) require(" AND lot = ?", serial_identity(*filter.lot));
    if (filter.since) require(" AND started >= ?", *filter.since);
    return {sql, values};
}

FoundReports search_index(Database& index, const ReportFilter& filter) {
    std::set<std::uint64_t> ids;
    std::set<std::uint64_t> unrecorded;
    std::vector<AuditEntry> deletions;
    const auto take = [&](const sqlite::Row& row) {
        if (row.text(1) == "deleted") return deletions.push_back(stored_entry(row.text(2)));
        ids.insert(row.number(0));
        if (row.text(1) == "unrecorded") unrecorded.insert(row.number(0));
    };
    const auto [sql, values] = search_for(filter);
    index.run(sql, values, take);
    index.run(
        "SELECT id, standing FROM reports INDEXED BY by_started "
        "WHERE started = '' AND standing != 'deleted' AND id BETWEEN ? AND ?",
        {filter.first, filter.last}, take);
    std::ranges::sort(deletions, {}, &AuditEntry::id);
    return {{ids.begin(), ids.end()}, {unrecorded.begin(), unrecorded.end()}, std::move(deletions)};
}

}  // namespace

void ReportIndex::renew_once() {
    if (!std::exchange(is_renewed_, true)) discard_file();
}

void ReportIndex::discard_file() {
    database_.reset();
    watch_.forget();
    std::error_code ignored;
    for (const char* ending : {"-wal", "-journal", ""}) std::filesystem::remove(index_path(data_) + ending, ignored);
}

std::optional<AuditEntry> ReportIndex::entry_of(std::uint64_t id) {
    std::optional<AuditEntry> entry;
    ask([&](Database& index) { entry = entry_with(index, id, "recorded"); });
    return entry;
}

std::optional<AuditEntry> ReportIndex::deletion_of(std::uint64_t id) {
    std::optional<AuditEntry> entry;
    ask([&](Database& index) { entry = entry_with(index, id, "deleted"); });
    return entry;
}

std::uint64_t ReportIndex::highest_id() {
    std::uint64_t highest = 0;
    ask([&](Database& index) {
        index.run("SELECT id FROM reports WHERE standing != 'unrecorded' ORDER BY id DESC LIMIT 1", {},
                  [&](const sqlite::Row& row) { highest = row.number(0); });
    });
    return highest;
}

FoundReports ReportIndex::find(const ReportFilter& filter) {
    const TrailEnd noted = trail_.noted_end();  // First, since the trail may grow meanwhile.
    FoundReports found;
    ask([&](Database& index) {
        follow_folders(index);
        found = search_index(index, filter);
    });
    found.is_trail_changed = has_seen_fault_ || !end_.reaches(noted);
    return found;
}

// If the file fails it is made again. If that fails too, as on a full disk, the index lives in memory.
void ReportIndex::ask(const std::function<void(Database&)>& question) {
    for (int failures = 0;; ++failures) {
        try {
            if (!database_) database_ = open_index(failures < 2 ? index_path(data_) : ":memory:");
            return database_->transaction([&] {
                follow_trail(*database_);
                question(*database_);
            });
        } catch (const sqlite::Failure& failure) {
            discard_file();
            if (failures == 2) throw Error(Fault::storage, "the index of reports fails: {}", failure.what());
            spdlog::warn("the index of reports is made again: {}", failure.what());
        } catch (const std::exception&) {
            watch_.forget();  // What it told has been rolled back.
            throw;
        }
    }
}

void ReportIndex::follow_trail(Database& index) {
    TrailLine last;
    index.run("SELECT offset, line FROM position", {}, [&](const sqlite::Row& row) {
        last = {row.number(0), row.text(1)};
    });
    bool is_same_trail = last.text.empty();
    trail_.read(last.offset, [&](const TrailLine& line) {
        is_same_trail = is_same_trail || line.text == last.text;
        return false;
    });
    if (!is_same_trail) {
        index.run("DELETE FROM reports");
        watch_.forget();
        last = {};
    }
    if (last.text.empty()) has_seen_fault_ = false;
    end_.sha256 = last.text.empty() ? "" : sha256_of_text(last.text);
    end_.number = entry_in(last.text).value_or(AuditEntry{}).number;
    const std::uint64_t known = last.end();
    trail_.read(known, [&](const TrailLine& line) {
        const std::optional<AuditEntry> entry = entry_in(line.text);
        const bool is_sound = entry && index_entry(index, *entry, line.text) && entry->previous == end_.sha256 &&
                              entry->event != AuditEntry::Event::gap;
        has_seen_fault_ = has_seen_fault_ || !is_sound;
        end_ = {entry ? entry->number : 0, sha256_of_text(line.text)};
        last = line;
        return true;
    });
    if (!is_same_trail || last.end() != known)
        index.run("UPDATE position SET offset = ?, line = ?", {last.offset, last.text});
}

void ReportIndex::follow_folders(Database& index) {
    std::set<std::uint64_t> ids;
    const auto take = [&](const sqlite::Row& row) { ids.insert(row.number(0)); };
    if (const std::optional<std::set<std::string>> names = watch_.changes()) {
        for (const std::string& name : *names) {
            if (const std::optional<std::uint64_t> id = parse_id(name)) ids.insert(*id);
        }
        // A folder that was still being copied could not be read then.
        index.run("SELECT id FROM reports INDEXED BY by_started WHERE started = ''", {}, take);
    } else {
        for (const std::uint64_t id : ids_in(data_.reports())) ids.insert(id);
        index.run("SELECT id FROM reports WHERE standing = 'unrecorded'", {}, take);
    }
    for (const std::uint64_t id : ids) index_folder(index, id, data_.reports() / folder_name(id));
}

}  // namespace ecgtester
