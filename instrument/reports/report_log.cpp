#include "instrument/reports/report_log.hpp"

#include <spdlog/spdlog.h>

#include <array>

#include "instrument/base/error.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/reports/archive/report_folder.hpp"
#include "instrument/reports/report.hpp"
#include "instrument/storage/file_store.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view recording_folder = "recording";
constexpr std::string_view suite_file_name = "suite.json";

struct ReportFile {
    std::string_view name;
    std::string (*write)(const Report&);
    std::string_view last_line;
};

/// In the order of ReportFormat.
constexpr std::array report_files{ReportFile{json_report_name, report_as_json, "\n}\n"},
                                  ReportFile{"report.html", report_as_html, "</html>\n"},
                                  ReportFile{"report.xml", report_as_junit, "</testsuites>\n"}};

const ReportFile& file_for(ReportFormat format) { return report_files.at(static_cast<std::size_t>(format)); }

/// Gives `use` the path of a report's folder, and calls whatever goes wrong damage.
template <class Use>
auto with_report_folder(const ReportArchive& archive, ReportId id, Use use) {
    try {
        return use(archive.folders().path(id));
    } catch (const std::exception& error) {
        if (archive.is_missing(id))
            throw Error(Fault::storage, "report {} is missing, and was not deleted through the instrument", id);
        archive.folders().check_exists(id);
        throw Error(Fault::storage, "report {} is damaged: {:.200}", id, error.what());
    }
}

template <class Use>
auto with_report_file(const ReportArchive& archive, ReportId id, ReportFormat format, Use use) {
    return with_report_folder(archive, id, [&](const std::filesystem::path& folder) {
        const std::string name{file_for(format).name};
        std::string text = read_file(folder / name, max_report_size);
        archive.check(id, name, sha256_of_text(text));
        return use(std::move(text));
    });
}

std::filesystem::path checked_path(const ReportArchive& archive, ReportId id, const std::filesystem::path& name) {
    return with_report_folder(archive, id, [&](const std::filesystem::path& folder) {
        archive.check(id, name, sha256_of_files({folder / name}));
        return folder / name;
    });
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

ReportLog::ReportLog(const DataFolder& data, AuditTrail& trail) : data_(data), archive_(data, trail) {
    try {
        file_leftover();
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
    }
}

Report ReportLog::read(Id id) const { return with_report_file(archive_, id, ReportFormat::json, report_from_json); }

std::string ReportLog::text(Id id, ReportFormat format) const {
    return with_report_file(archive_, id, format, [format](std::string text) {
        if (format == ReportFormat::json) std::ignore = report_from_json(text);
        if (const ReportFile& kind = file_for(format); !text.ends_with(kind.last_line))
            throw Error(Fault::storage, "{} ends too early", kind.name);
        return text;
    });
}

void ReportLog::open(Report& report, const std::string& client) {
    file_leftover();
    client_ = client;
    report.id = archive_.take_id();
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

void ReportLog::add(Report& report, const std::vector<std::filesystem::path>& recording, const std::string& client) {
    report.id = archive_.take_id();
    file(report, recording, client);
}

std::filesystem::path ReportLog::recording(Id id, const std::optional<std::string>& name) const {
    const std::optional<GradedFile> graded = read(id).file;
    if (!graded) throw Error(Fault::no_data, "report {} is not of a device's own recording", id);
    const std::filesystem::path file =
        file_in(archive_.folders().path(id) / recording_folder, name.value_or(graded->name));
    return checked_path(archive_, id, recording_folder / file.filename());
}

std::filesystem::path ReportLog::suite_file(Id id) const {
    archive_.folders().check_exists(id);
    if (!exists(archive_.folders().path(id) / suite_file_name))
        throw Error(Fault::no_data, "report {} was logged by a release that did not keep the suite's file", id);
    return checked_path(archive_, id, suite_file_name);
}

void ReportLog::file(const Report& report, const std::vector<std::filesystem::path>& recording,
                     const std::string& client) {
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
        archive_.add(report.id, draft.path(), client);
        ++filed_.at(static_cast<std::size_t>(report.verdict()));
    } catch (const Error& error) {
        throw Error(error.fault(), "report {} is not logged: {}; make room, and {}", report.id, error.what(),
                    report.file ? "grade the recording again" : "the next SUIT:RUN logs it");
    }
}

void ReportLog::file_leftover() {
    archive_.settle();
    if (!unfiled_ && exists(unfinished())) {
        if (std::optional<Report> report = interrupted_report(read_if_present(unfinished()))) {
            report->suite_file = read_if_present(unfinished_suite());
            unfiled_ = std::make_shared<const Report>(std::move(*report));
        }
    }
    // The daemon may have died between filing it and removing what it had kept.
    if (unfiled_ && !exists(archive_.folders().path(unfiled_->id))) file(*unfiled_, {}, client_);
    unfiled_.reset();
    std::error_code ignored;  // The next suite replaces it.
    std::filesystem::remove(unfinished(), ignored);
    std::filesystem::remove(unfinished_suite(), ignored);
}

}  // namespace ecgtester
