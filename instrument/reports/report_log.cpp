#include "instrument/reports/report_log.hpp"

#include <spdlog/spdlog.h>

#include <array>

#include "instrument/base/error.hpp"
#include "instrument/reports/report.hpp"
#include "instrument/storage/file_store.hpp"

namespace ecgtester {
namespace {

constexpr std::uint64_t max_report_size = 256 << 20;
constexpr std::string_view recording_folder = "recording";
constexpr std::string_view suite_file_name = "suite.json";

struct ReportFile {
    std::string_view name;
    std::string (*write)(const Report&);
    std::string_view last_line;
};

/// In the order of ReportFormat.
constexpr std::array report_files{ReportFile{"report.json", report_as_json, "\n}\n"},
                                  ReportFile{"report.html", report_as_html, "</html>\n"},
                                  ReportFile{"report.xml", report_as_junit, "</testsuites>\n"}};

const ReportFile& file_for(ReportFormat format) { return report_files.at(static_cast<std::size_t>(format)); }

/// Gives `use` the text of a report's file, and calls whatever goes wrong damage.
template <class Use>
auto with_report_file(const NumberedFolders& folders, ReportId id, ReportFormat format, Use use) {
    try {
        return use(read_file(folders.path(id) / file_for(format).name, max_report_size));
    } catch (const std::exception& error) {
        folders.check_exists(id);
        throw Error(Fault::storage, "report {} is damaged: {:.200}", id, error.what());
    }
}

/// An upload is replaced and never changed, so a link to it will do.
void keep_copy(const std::filesystem::path& path, const std::filesystem::path& folder) {
    const std::filesystem::path copy = folder / path.filename();
    std::error_code no_link;
    std::filesystem::create_hard_link(path, copy, no_link);
    if (!exists(copy)) create_file(copy, download_of(path).next).sync();
    File{folder, File::Mode::read}.sync();
}

/// Nothing if the text is damaged.
std::optional<Report> interrupted_report(std::string_view kept) {
    try {
        Report report = report_from_json(kept);
        report.ending = Ending::interrupted;
        report.stop_reason = "the daemon ended before the report was on disk";
        for (Row& row : report.rows) {
            if (row.outcome == Row::Outcome::not_run && row.note.empty())
                row.note = "the daemon ended before a result was on disk";
        }
        return report;
    } catch (const std::exception& error) {
        spdlog::error("the report of an interrupted suite is damaged: {}", error.what());
        return std::nullopt;
    }
}

}  // namespace

std::string report_as(const Report& report, ReportFormat format) { return file_for(format).write(report); }

ReportLog::ReportLog(const DataFolder& data) : data_(data), folders_(data, data.reports(), "report") {
    try {
        file_leftover();
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
    }
}

Report ReportLog::read(Id id) const { return with_report_file(folders_, id, ReportFormat::json, report_from_json); }

std::string ReportLog::text(Id id, ReportFormat format) const {
    return with_report_file(folders_, id, format, [format](std::string text) {
        if (format == ReportFormat::json) std::ignore = report_from_json(text);
        if (const ReportFile& kind = file_for(format); !text.ends_with(kind.last_line))
            throw Error(Fault::storage, "{} ends too early", kind.name);
        return text;
    });
}

void ReportLog::open(Report& report) {
    file_leftover();
    report.id = take_id();
    data_.write(unfinished_suite(), pieces_of(report.suite_file));
    data_.write(unfinished(), pieces_of(report_as_json(report)));
}

void ReportLog::keep(const Report& report) const {
    try {
        data_.write(unfinished(), pieces_of(report_as_json(report)));
    } catch (const Error& error) {
        spdlog::warn("report {}: {}", report.id, error.what());  // There may be room again by the end.
    }
}

void ReportLog::close(std::shared_ptr<const Report> report) {
    unfiled_ = std::move(report);
    file_leftover();
}

void ReportLog::add(Report& report, const std::vector<std::filesystem::path>& recording) {
    report.id = take_id();
    file(report, recording);
}

std::filesystem::path ReportLog::recording(Id id, const std::optional<std::string>& name) const {
    const std::optional<GradedFile> graded = read(id).file;
    if (!graded) throw Error(Fault::no_data, "report {} is not of a device's own recording", id);
    const std::filesystem::path folder = folders_.path(id) / recording_folder;
    return file_in(folder, name.value_or(graded->name));
}

std::filesystem::path ReportLog::suite_file(Id id) const {
    folders_.check_exists(id);
    std::filesystem::path path = folders_.path(id) / suite_file_name;
    if (!exists(path))
        throw Error(Fault::no_data, "report {} was logged by a release that did not keep the suite's file", id);
    return path;
}

ReportLog::Id ReportLog::take_id() {
    const std::scoped_lock lock{taking_id_};
    return folders_.take_id();
}

void ReportLog::file(const Report& report, const std::vector<std::filesystem::path>& recording) const {
    try {
        const Draft draft = data_.draft();
        std::error_code code;
        std::filesystem::create_directories(recording.empty() ? draft.path() : draft.path() / recording_folder, code);
        if (code) throw_storage_error(code, "create", "its folder");
        for (const ReportFile& kind : report_files)
            create_file(draft.path() / kind.name, pieces_of(kind.write(report))).sync();
        if (!report.suite_file.empty())
            create_file(draft.path() / suite_file_name, pieces_of(report.suite_file)).sync();
        for (const std::filesystem::path& path : recording) keep_copy(path, draft.path() / recording_folder);
        publish(draft.path(), folders_.path(report.id));
    } catch (const Error& error) {
        throw Error(error.fault(), "report {} is not logged: {}; make room, and {}", report.id, error.what(),
                    report.file ? "grade the recording again" : "the next SUIT:RUN logs it");
    }
}

void ReportLog::file_leftover() {
    if (!unfiled_ && exists(unfinished())) {
        if (std::optional<Report> report = interrupted_report(read_if_present(unfinished()))) {
            report->suite_file = read_if_present(unfinished_suite());
            unfiled_ = std::make_shared<const Report>(std::move(*report));
        }
    }
    // The daemon may have died between filing it and removing what it had kept.
    if (unfiled_ && !exists(folders_.path(unfiled_->id))) file(*unfiled_);
    unfiled_.reset();
    std::error_code ignored;  // The next suite replaces it.
    std::filesystem::remove(unfinished(), ignored);
    std::filesystem::remove(unfinished_suite(), ignored);
}

}  // namespace ecgtester
