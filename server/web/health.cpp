#include "server/web/health.hpp"

#include "instrument/base/calendar.hpp"
#include "instrument/reports/report.hpp"
#include "server/commands/identity.hpp"
#include "server/services.hpp"

namespace ecgtester::web {
namespace {

/// In Prometheus's text format. `samples` has the labels of each, in braces or empty, and its value.
std::string metric(std::string_view name, std::string_view help,
                   const std::vector<std::pair<std::string, std::uint64_t>>& samples) {
    std::string text = fmt::format("# HELP ecgtester_{0} {1}\n# TYPE ecgtester_{0} {2}\n", name, help,
                                   name.ends_with("_total") ? "counter" : "gauge");
    for (const auto& [labels, value] : samples) text += fmt::format("ecgtester_{}{} {}\n", name, labels, value);
    return text;
}

std::string metric(std::string_view name, std::string_view help, std::uint64_t value) {
    return metric(name, help, {{"", value}});
}

std::string calibration_metric(const Calibration& calibration) {
    using namespace std::chrono;
    const auto day = parse_day(calibration.date);
    if (!day || calibration.valid_days == 0) return {};
    const sys_seconds due = sys_days{*day} + days{calibration.valid_days + 1};
    return metric("calibration_due_timestamp_seconds", "The Unix time from which the calibration is overdue.",
                  static_cast<std::uint64_t>(std::max<std::int64_t>(due.time_since_epoch().count(), 0)));
}

/// A disk that has turned read-only still tells of its free space.
std::string disk_problem(const Services& all) {
    try {
        if (const DiskSpace disk = all.housekeeper.disk(); disk.is_low()) return low_disk_text(disk);
        const Draft probe = all.data.draft();
        create_file(probe.path(), pieces_of("\n"));
        return {};
    } catch (const std::exception& error) {
        return fmt::format("the data folder cannot be written: {}", error.what());
    }
}

}  // namespace

std::function<Response()> health(const Services& all) {
    return [&all, board = all.tester.board()] {
        std::string reasons = disk_problem(all);
        if (!board.attached)
            reasons += fmt::format("{}there is no board: {}", reasons.empty() ? "" : "\n", board.problem);
        return reasons.empty() ? Response::text(200, board.note.simulated ? "ok (simulated)" : "ok")
                               : Response::text(503, reasons);
    };
}

std::function<Response()> metrics(const Services& all) {
    const BoardInfo& board = all.tester.board();
    std::string state =
        metric("info", "The daemon's version, and whether its board is simulated.",
               {{fmt::format(R"({{version="{}",simulated="{}"}})", identity::version, board.note.simulated), 1}}) +
        metric("board_attached", "1 if there is a board.", board.attached ? 1 : 0) +
        metric("busy", "1 while a run, a measurement, a suite or a calibration is under way.",
               all.tester.busy() ? 1 : 0) +
        metric("connections", "The SCPI connections that are open.", all.device.sessions().size()) +
        metric("last_run_id", "The id of the latest run.", all.log.last_taken()) +
        calibration_metric(all.tester.calibration());
    return [&all, state = std::move(state)] {
        std::vector<std::pair<std::string, std::uint64_t>> reports;
        for (const Verdict verdict : {Verdict::pass, Verdict::fail, Verdict::incomplete})
            reports.emplace_back(fmt::format(R"({{verdict="{}"}})", name_of(verdict)), all.reports.filed(verdict));
        const DiskSpace disk = all.housekeeper.disk();
        Response response = Response::of(
            ".txt",
            download_of_text(state + metric("reports_total", "The reports logged since the daemon started.", reports) +
                             metric("disk_size_bytes", "The size of the data folder's disk.", disk.size) +
                             metric("disk_free_bytes", "What is free of it.", disk.free) +
                             metric("disk_low", "1 if that disk is nearly full.", disk.is_low() ? 1 : 0)));
        response.headers["Content-Type"] = "text/plain; version=0.0.4; charset=utf-8";
        return response;
    };
}

}  // namespace ecgtester::web
