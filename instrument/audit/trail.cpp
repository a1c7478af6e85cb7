#include "instrument/audit/trail.hpp"

#include <spdlog/spdlog.h>

#include "instrument/log/record.hpp"

namespace ecgtester {
namespace {

/// Enough for about a hundred entries, so that what fills the disk can still be deleted.
constexpr std::uint64_t spare_bytes = 64 << 10;

/// Makes the line that follows `end`, and moves `end` on to it.
std::string chained(AuditEntry entry, TrailEnd& end) {
    entry.number = ++end.number;
    entry.time = utc_now();
    entry.previous = end.sha256;
    std::string line = line_of(entry);
    end.sha256 = sha256_of_text(line);
    return line;
}

/// Empty if the trail reaches as far as was noted. Otherwise the line that puts the loss on record, because the note
/// is about to be replaced.
std::string gap_line(const TrailEnd& noted, TrailEnd& end) {
    if (end.reaches(noted)) return {};
    const std::string text = fmt::format(
        "the trail had ended at entry {} with the hash {}, which was removed or changed", noted.number, noted.sha256);
    spdlog::error("audit: {}", text);
    end.number = noted.number;
    return chained({.event = AuditEntry::Event::gap, .text = text}, end);
}

}  // namespace

AuditTrail::AuditTrail(const DataFolder& data, Inventory inventory)
    : data_(data), file_(data.root()), inventory_(std::move(inventory)) {
    try {
        begin_if_absent();
    } catch (const std::exception& error) {
        spdlog::error("the audit trail is not begun: {}", error.what());
    }
}

// It goes by the file each time, so that it also notices a trail that is replaced while the daemon runs.
void AuditTrail::append(AuditEntry entry) {
    const std::scoped_lock lock{writing_};
    begin_if_absent();
    File trail{file_.path(), File::Mode::update};
    TrailEnd end;
    std::uint64_t size = 0;
    for (const TrailLine& line : file_.last(1)) {
        end = {entry_in(line.text).value_or(AuditEntry{}).number, sha256_of_text(line.text)};
        size = line.end();
    }
    if (trail.size() > size) trail.truncate(size);
    if (trail.size() < size) trail.write_at(size - 1, "\n");
    std::string lines = gap_line(file_.noted_end(), end);
    lines += chained(std::move(entry), end);
    trail.write_at(size, lines);
    trail.set_aside(spare_bytes);
    trail.sync();
    note_end(end);
}

void AuditTrail::begin_if_absent() {
    if (exists(file_.path())) return;
    const Draft draft = data_.draft();
    File trail{draft.path(), File::Mode::create};
    TrailEnd end;
    trail.append(gap_line(file_.noted_end(), end));
    inventory_(data_, [&](AuditEntry entry) { trail.append(chained(std::move(entry), end)); });
    publish(draft.path(), file_.path());
    if (end.number > 0) note_end(end);
}

// The entry stands even if this fails.
void AuditTrail::note_end(const TrailEnd& end) const {
    try {
        file_.note_end(end);
    } catch (const std::exception& error) {
        spdlog::warn("audit: {}", error.what());
    }
}

}  // namespace ecgtester
