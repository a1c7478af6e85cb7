#include "instrument/reports/archive/report_archive.hpp"

#include "instrument/base/error.hpp"
#include "instrument/reports/archive/report_folder.hpp"

namespace ecgtester {

ReportArchive::ReportArchive(const DataFolder& data, AuditTrail& trail)
    : data_(data), trail_(trail), folders_(data, data.reports(), "report"), index_(data) {}

FoundReports ReportArchive::find(const ReportFilter& filter) const {
    const std::scoped_lock lock{mutex_};
    index_.renew_once();
    return index_.find(filter);
}

bool ReportArchive::is_missing(Id id) const {
    const std::scoped_lock lock{mutex_};
    return !exists(folders_.path(id)) && index_.entry_of(id);
}

void ReportArchive::check(Id id, const std::string& name, const std::string& sha256) const {
    const std::scoped_lock lock{mutex_};
    index_.renew_once();
    const std::optional<AuditEntry> entry = index_.entry_of(id);
    if (!entry) return;
    if (const auto file = entry->files.find(name); file == entry->files.end() || file->second != sha256)
        throw Error(Fault::storage, "{} was changed after the audit trail recorded it; restore it from a backup", name);
}

// The counter may have been lost, or be older than the trail.
ReportArchive::Id ReportArchive::take_id() {
    const std::scoped_lock lock{mutex_};
    return folders_.take_id(index_.highest_id());
}

void ReportArchive::add(Id id, const std::filesystem::path& draft, const std::string& client) {
    AuditEntry entry = entry_for(draft, id, AuditEntry::Event::report, client);
    const std::scoped_lock lock{mutex_};
    settle_waiting();
    move_with_entry(draft, arriving_folder, std::move(entry));
}

void ReportArchive::remove(Id id, const std::string& client) {
    const std::scoped_lock lock{mutex_};
    index_.renew_once();
    settle_waiting();
    std::optional<AuditEntry> recorded = index_.entry_of(id);
    if (!recorded) {
        folders_.check_exists(id);
        recorded = index_.deletion_of(id);  // Its folder may have been put back.
    }
    const std::filesystem::path folder = folders_.path(id);
    AuditEntry entry{.event = AuditEntry::Event::report_deleted,
                     .client = client,
                     .id = id,
                     .facts = recorded ? recorded->facts : facts_in(folder),
                     .files = recorded ? recorded->files : FileHashes{}};
    const bool is_there = exists(folder);
    entry.text = report_phrase(id, entry.facts) + (is_there ? " was deleted" : " was missing, and was written off");
    is_there ? move_with_entry(folder, leaving_folder, std::move(entry)) : trail_.append(std::move(entry));
}

void ReportArchive::adopt(Id id, const std::string& client) {
    folders_.check_exists(id);
    AuditEntry entry = entry_for(folders_.path(id), id, AuditEntry::Event::report_adopted, client);
    const std::scoped_lock lock{mutex_};
    folders_.check_exists(id);
    index_.renew_once();
    if (index_.entry_of(id)) throw Error(Fault::conflict, "the audit trail has report {} already", id);
    if (const std::optional<AuditEntry> deletion = index_.deletion_of(id); deletion && entry.contradicts(*deletion)) {
        throw Error(Fault::conflict,
                    "this folder differs from the report {} that was deleted; put back the original, or give the "
                    "folder an id that has not been used",
                    id);
    }
    trail_.append(std::move(entry));
}

void ReportArchive::settle() {
    const std::scoped_lock lock{mutex_};
    settle_waiting();
}

void ReportArchive::move_with_entry(const std::filesystem::path& folder, std::string_view waiting_place,
                                    AuditEntry entry) {
    publish(folder, data_.root() / waiting_place / folder_name(entry.id));
    try {
        trail_.append(std::move(entry));
    } catch (const std::exception&) {
        settle_waiting();
        throw;
    }
    settle_waiting();
}

void ReportArchive::settle_waiting() {
    for (const std::string_view name : {arriving_folder, leaving_folder}) {
        const std::filesystem::path place = data_.root() / name;
        std::error_code code;
        if (create_directory(place, code)) File{data_.root(), File::Mode::read}.sync();
        if (code) throw_storage_error(code, "create", name);
        for (const Id id : ids_in(place)) {
            const bool stays = name == arriving_folder ? index_.entry_of(id).has_value() : !index_.deletion_of(id);
            if (stays) {
                publish(place / folder_name(id), folders_.path(id));
            } else {
                remove_all(place / folder_name(id));
            }
        }
    }
}

}  // namespace ecgtester
