#include "instrument/reports/archive/backup.hpp"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <chrono>
#include <thread>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/log/numbered_folders.hpp"
#include "instrument/log/run_folder.hpp"
#include "instrument/reports/archive/report_folder.hpp"

namespace ecgtester {
namespace {

namespace fs = std::filesystem;

/// It holds the Unix time of the backup, in milliseconds.
constexpr std::string_view backup_mark = "backup-taken";

std::uint64_t milliseconds_now() {
    using namespace std::chrono;
    return static_cast<std::uint64_t>(duration_cast<milliseconds>(system_clock::now().time_since_epoch()).count());
}

/// What the daemon deletes meanwhile is left out.
void copy_if_present(const fs::path& from, const fs::path& to) {
    std::error_code code;
    fs::copy(from, to, fs::copy_options::recursive | fs::copy_options::overwrite_existing, code);
    if (!code) return;
    if (exists(from)) throw_storage_error(code, "copy", from.string());
    remove_all(to);
}

/// The trail's length, or nothing while a report waits to move in or out.
std::optional<std::uint64_t> settled_length(const fs::path& root) {
    std::error_code absent;
    const std::uint64_t length = file_size(TrailFile{root}.path(), absent);
    for (const std::string_view place : {arriving_folder, leaving_folder}) {
        if (exists(root / place) && !is_empty(root / place)) return std::nullopt;
    }
    return length;
}

/// A report never changes, so each pass copies only what is new. One during which nothing happened gives a copy that
/// agrees with its trail.
void copy_reports(const fs::path& source, const fs::path& target) {
    constexpr int most_passes = 200;
    create_directory(target / "reports");
    for (int pass = 0; pass < most_passes; ++pass) {
        const std::optional<std::uint64_t> before = settled_length(source);
        const std::vector<std::uint64_t> ids = ids_in(source / "reports");
        for (const std::uint64_t id : ids_in(target / "reports")) {
            if (!std::ranges::binary_search(ids, id)) remove_all(target / "reports" / folder_name(id));
        }
        for (const std::uint64_t id : ids) {
            const fs::path name = fs::path{"reports"} / folder_name(id);
            if (!exists(target / name)) copy_if_present(source / name, target / name);
        }
        copy_if_present(TrailFile{source}.note_path(), TrailFile{target}.note_path());
        copy_if_present(TrailFile{source}.path(), TrailFile{target}.path());
        const bool is_settled = before && settled_length(source) == before;
        if (is_settled && ids_in(source / "reports") == ids) return;
        std::this_thread::sleep_for(std::chrono::milliseconds{10});
    }
    throw Error(Fault::busy,
                "the reports in {} did not come to rest; back it up between two suites, or after a crash start "
                "ecgtesterd on it first",
                source.string());
}

/// Runs that share a waveform by a hard link go on sharing it.
void copy_runs(const fs::path& source, const fs::path& target) {
    create_directory(target);
    if (!is_directory(source)) return;
    std::map<fs::path, fs::path> latest_by_name;
    for (const std::uint64_t id : ids_in(source)) {
        const fs::path run = folder_name(id);
        if (exists(RunFolder{source / run}.journal())) continue;
        create_directory(target / run);
        std::error_code code;
        for (const auto& entry : fs::directory_iterator{source / run, code}) {
            const fs::path file = run / entry.path().filename();
            const fs::path earlier = std::exchange(latest_by_name[file.filename()], file);
            if (fs::equivalent(source / earlier, source / file, code))
                fs::create_hard_link(target / earlier, target / file, code);
            if (!exists(target / file)) copy_if_present(source / file, target / file);
        }
        if (!exists(source / run)) remove_all(target / run);
    }
}

}  // namespace

void back_up(const fs::path& source, const fs::path& target) {
    if (!is_directory(source / "reports") && !is_directory(source / "runs"))
        throw Error(Fault::not_found, "{} is no data folder; name the daemon's --data-dir", source.string());
    const fs::path whole = weakly_canonical(absolute(target) / "").parent_path();
    if (exists(whole)) throw Error(Fault::conflict, "{} exists; name a new folder for the backup", target.string());
    if (*whole.lexically_relative(canonical(source)).begin() != "..")
        throw Error(Fault::conflict, "{} is inside the data folder; name a folder outside it", target.string());
    create_directories(whole.parent_path());
    const Draft draft{fmt::format("{}.partial-{}", whole.string(), ::getpid())};
    create_directory(draft.path());

    // The counters are read after the time is, and a copy of a backup keeps the older time.
    const std::string earlier = read_if_present(source / backup_mark);
    create_file(draft.path() / backup_mark,
                pieces_of(earlier.empty() ? fmt::format("{}\n", milliseconds_now()) : earlier));
    for (const char* folder : {"files", "states"}) {
        create_directory(draft.path() / folder);
        std::error_code absent;
        for (const auto& entry : fs::directory_iterator{source / folder, absent}) {
            const fs::path copy = draft.path() / folder / entry.path().filename();
            copy_if_present(entry.path(), copy);
            // Of two uploads whose names differ only in letter case, the later one counts.
            if (const auto time = entry.last_write_time(absent); !absent) last_write_time(copy, time, absent);
        }
    }
    copy_runs(source / "runs", draft.path() / "runs");
    if (is_directory(source / "reports")) copy_reports(source, draft.path());
    for (const char* name : {"last-run-id", "last-report-id", "last-calibration"})
        copy_if_present(source / name, draft.path() / name);
    for (const auto& entry : fs::recursive_directory_iterator{draft.path()})
        File{entry.path(), File::Mode::read}.sync();
    publish(draft.path(), whole);
}

// Taking an id and logging what it stands for waits for the disk several times, so no daemon takes one a millisecond.
const DataFolder& resumed_from_backup(const DataFolder& data, AuditTrail& trail) {
    const fs::path mark = data.root() / backup_mark;
    if (!exists(mark)) return data;
    const std::optional<std::uint64_t> taken = parse_id(trim(read_if_present(mark), " \r\n"));
    const std::uint64_t now = milliseconds_now();
    if (!taken) throw Error(Fault::bad_format, "{} is damaged; copy it from the backup again", mark.string());
    if (*taken > now)
        throw Error(Fault::conflict, "{} is a backup from later than this computer's time; set the clock",
                    data.root().string());
    const auto skip = [&](const fs::path& parent, const char* kind) {
        NumberedFolders folders{data, parent, kind};
        return folders.take_id(folders.last_taken() + (now - *taken));
    };
    skip(data.runs(), "run");
    const std::string text = fmt::format("the folder was restored from a backup, and report ids go on after {}",
                                         skip(data.reports(), "report"));
    spdlog::warn("{}", text);
    trail.append({.event = AuditEntry::Event::restored, .text = text});
    remove(mark);
    File{data.root(), File::Mode::read}.sync();
    return data;
}

}  // namespace ecgtester
