#include "server/web/site.hpp"

#include "instrument/base/text.hpp"
#include "instrument/export/export.hpp"
#include "instrument/reports/history/history.hpp"
#include "server/commands/identity.hpp"
#include "server/commands/suites/suite_job.hpp"
#include "server/services.hpp"
#include "server/web/health.hpp"

namespace ecgtester::web {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view runs_folder = "/runs/";
constexpr std::string_view history_path = "/reports/history.";

/// The panel is one page with an address for each of these views, whose scripts are in the folder of the same name.
constexpr std::string_view panel_views = "/bench /grade /station /records";

constexpr std::string_view panel_policy =
    "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";
/// Reports hold the user's text, and need no script.
constexpr std::string_view report_policy =
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

std::string media_type(std::string_view extension) {
    static const std::map<std::string_view, std::string> types{{".css", "text/css"},
                                                               {".csv", "text/csv"},
                                                               {".html", "text/html; charset=utf-8"},
                                                               {".js", "text/javascript"},
                                                               {".json", "application/json"},
                                                               {".svg", "image/svg+xml"},
                                                               {".txt", "text/plain; charset=utf-8"},
                                                               {".wav", "audio/wav"},
                                                               {".xml", "text/xml"}};
    const auto type = types.find(extension);
    return type == types.end() ? "application/octet-stream" : type->second;
}

Response shipped(const fs::path& file) {
    if (!is_regular_file(file)) throw Error(Fault::not_found, "there is no such page");
    Response response = Response::of(file.extension().string(), download_of(file));
    response.headers["Content-Security-Policy"] = panel_policy;
    return response;
}

/// A page is shown, and anything else is saved under this name.
Response result(const fs::path& name, Download contents) {
    Response response = Response::of(name.extension().string(), std::move(contents));
    response.headers["Content-Disposition"] =
        fmt::format("{}; filename=\"{}\"", name.extension() == ".html" ? "inline" : "attachment", name.string());
    return response;
}

Response logged_run(const Services& all, const fs::path& file) {
    using enum ExportFormat;
    static const std::map<std::string, ExportFormat> formats{
        {".wav", wav}, {".csv", csv}, {".edf", edf}, {".json", json}, {".html", html}};
    const auto format = formats.find(file.extension().string());
    const std::optional<RunId> id = parse_id(file.stem().string());
    if (format == formats.end() || !id)
        throw Error(Fault::not_found, "a run is at /runs/<id>.wav, .csv, .edf, .json or .html");
    return result(fmt::format("run-{}{}", *id, format->first), export_run(all.data, all.log, *id, format->second));
}

std::optional<ReportFormat> report_format_of(const fs::path& file) {
    using enum ReportFormat;
    static const std::map<std::string, ReportFormat> formats{{".html", html}, {".json", json}, {".xml", junit}};
    const auto format = formats.find(file.extension().string());
    return format == formats.end() ? std::nullopt : std::optional{format->second};
}

/// Without a `report` in memory, the last in the log.
Response latest_report(const ReportLog& log, const Report* report, const fs::path& file) {
    const std::optional<ReportFormat> format = report_format_of(file);
    if (!format || file.stem() != "report")
        throw Error(Fault::not_found, "the report is at /suite/report.html, .json or .xml");
    if (report == nullptr ? log.last() == 0 : !report->finished) throw Error(Fault::not_found, "no suite has finished");
    return result(file,
                  download_of_text(report == nullptr ? log.text(log.last(), *format) : report_as(*report, *format)));
}

Response logged_report(const ReportLog& log, const fs::path& file) {
    const std::optional<ReportFormat> format = report_format_of(file);
    const std::optional<ReportId> id = parse_id(file.stem().string());
    if (!format || !id) throw Error(Fault::not_found, "a report is at /reports/<id>.html, .json or .xml");
    return result(fmt::format("report-{}{}", *id, file.extension().string()), download_of_text(log.text(*id, *format)));
}

Response whole_history(const ReportLog& log, const fs::path& file) {
    using enum HistoryFormat;
    static const std::map<std::string, HistoryFormat> formats{
        {"history.csv", csv}, {"history.html", html}, {"history.json", json}};
    const auto format = formats.find(file.string());
    if (format == formats.end())
        throw Error(Fault::not_found, "the history is at /reports/history.html, .csv or .json");
    return result(file, export_history(log, format->second, {}));
}

}  // namespace

Response Response::of(std::string_view extension, Download body) {
    return {.status = 200,
            .headers = {{"Content-Type", media_type(extension)},
                        {"Cache-Control", "no-cache"},
                        {"Content-Security-Policy", std::string{report_policy}},
                        {"Cross-Origin-Resource-Policy", "same-origin"},
                        {"X-Content-Type-Options", "nosniff"}},
            .body = std::move(body)};
}

Response Response::text(unsigned status, const std::string& message) {
    Response response = of(".txt", download_of_text(message + '\n'));
    response.status = status;
    return response;
}

std::optional<Response> Site::refusal(const Request& request) const {
    if (const auto objection = guard_.objection(request.host, request.origin)) return Response::text(403, *objection);
    if (request.method == "GET" || request.method == "HEAD") return std::nullopt;
    Response response = Response::text(405, "Commands go to the WebSocket at /scpi.");
    response.headers["Allow"] = "GET, HEAD";
    return response;
}

Worker& Site::worker_for(const Request& request) const {
    const bool slow = request.target.starts_with(runs_folder) || request.target.starts_with(history_path);
    return slow ? services_.slow_lane : services_.pool;
}

std::function<Response()> Site::route(const Request& request) const {
    return [work = find(request.target.substr(0, request.target.find('?')), request.own_address)] {
        try {
            return work();
        } catch (const Error& error) {
            const bool absent = error.fault() == Fault::not_found || error.fault() == Fault::out_of_range ||
                                error.fault() == Fault::no_data;
            return Response::text(absent ? 404 : 500, error.what());
        } catch (const std::exception& error) {
            return Response::text(500, error.what());
        }
    };
}

// A path's folder must be a known one, and only its last part is used as a file's name, so no path leads elsewhere.
std::function<Response()> Site::find(const std::string& path, const std::string& own_address) const {
    constexpr std::size_t longest_name = 64;
    const std::string folder = path.substr(0, path.rfind('/') + 1);
    const fs::path file = path.substr(folder.size(), longest_name);
    if (path == "/lxi/identification")
        return [text = identification(own_address)] { return Response::of(".xml", download_of_text(text)); };
    if (path == "/health") return health(services_);
    if (path == "/metrics") return metrics(services_);
    if (path == "/" || is_one_of(path, panel_views))
        return [] { return shipped(shipped_folder() / "panel/index.html"); };
    if (folder == "/" || (!folder.empty() && is_one_of(folder.substr(0, folder.size() - 1), panel_views)))
        return [inner = folder.substr(1), file] { return shipped(shipped_folder() / "panel" / inner / file); };
    if (folder == "/dygraphs/") return [file] { return shipped(ECGTESTER_DYGRAPHS / file); };
    if (folder == runs_folder) return [&all = services_, file] { return logged_run(all, file); };
    const ReportLog& reports = services_.reports;
    if (folder == "/suite/") {
        const std::shared_ptr<Job>& latest = services_.latest_jobs[Job::Kind::suite];
        const auto suite = SuiteJob::of(latest);
        if (latest && !suite) return [] { return Response::text(404, "the latest suite has not started"); };
        return [&reports, report = suite ? suite->report : nullptr, file] {
            return latest_report(reports, report.get(), file);
        };
    }
    if (path.starts_with(history_path)) return [&reports, file] { return whole_history(reports, file); };
    if (folder == "/reports/") return [&reports, file] { return logged_report(reports, file); };
    return [] { return Response::text(404, "there is no such page"); };
}

std::string Site::identification(const std::string& own_address) const {
    const BoardInfo& board = services_.tester.board();
    const std::string host = own_address.find(':') == std::string::npos ? own_address : '[' + own_address + ']';
    std::string resources;
    for (const std::string& resource : visa_resources_)
        resources +=
            fmt::format("    <InstrumentAddressString>TCPIP::{}::{}</InstrumentAddressString>\n", host, resource);
    return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<LXIDevice xmlns="http://www.lxistandard.org/InstrumentIdentification/1.0">
  <Manufacturer>{}</Manufacturer>
  <Model>{}</Model>
  <SerialNumber>{}</SerialNumber>
  <FirmwareRevision>{}</FirmwareRevision>
  <ManufacturerDescription>Tester of ECG front ends{}</ManufacturerDescription>
  <Interface InterfaceType="LXI">
{}  </Interface>
  <LXIVersion>None: no conformance is claimed</LXIVersion>
</LXIDevice>
)",
                       identity::manufacturer, identity::model, identity::serial(board), identity::version,
                       board.note.simulated ? " (simulated)" : "", resources);
}

}  // namespace ecgtester::web
