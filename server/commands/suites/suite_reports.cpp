// SUITe: the logged reports, and their history.
#include <fmt/format.h>

#include "instrument/base/calendar.hpp"
#include "instrument/reports/history/history.hpp"
#include "server/commands/label_text.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/suites/suite_job.hpp"

namespace ecgtester {
namespace {

using OptionalInteger = std::optional<std::int64_t>;

void send_logged_report(Session& session, ReportFormat format, OptionalInteger id) {
    const auto read = [format, id](Services& all) {
        const ReportId wanted = id ? static_cast<ReportId>(*id) : all.reports.last();
        if (wanted == 0) throw Error(Fault::no_data, "{}", advice_without_job(Job::Kind::suite));
        return download_of_text(all.reports.text(wanted, format));
    };
    in_background(session, read, reply_block);
}

/// A recent one comes from memory, so that it can be had even if the disk was too full for it.
void send_report(Session& session, ReportFormat format, OptionalInteger id) {
    if (id ? !suite_in_memory(session, *id) : !job_of(session, Job::Kind::suite))
        return send_logged_report(session, format, id);
    with_report(session, id, [format](Session& s, const std::shared_ptr<const Report>& report) {
        in_background(
            s, [format, report](Services&) { return download_of_text(report_as(*report, format)); }, reply_block);
    });
}

void send_graded_file(Session& session, std::int64_t id, const std::optional<std::string>& name) {
    in_background(
        session, [=](Services& all) { return download_of(all.reports.recording(static_cast<ReportId>(id), name)); },
        reply_block);
}

void send_suite_file(Session& session, std::int64_t id) {
    in_background(
        session, [id](Services& all) { return download_of(all.reports.suite_file(static_cast<ReportId>(id))); },
        reply_block);
}

void list_reports(Session& session, OptionalInteger count, OptionalInteger skip) {
    in_background(session, [=](Services& all) { return latest_ids(all.reports.ids(), count, skip); });
}

/// A connection that deletes its own report, which was also the instrument's latest, is as if it had started no suite.
void forget_report(Session& deleter, std::int64_t id) {
    Services& all = services(deleter);
    const auto has_it = [id](const std::shared_ptr<Job>& job) {
        const auto suite = SuiteJob::of(job);
        return suite && std::cmp_equal(suite->report->id, id);
    };
    if (auto& latest = all.latest_jobs[Job::Kind::suite]; has_it(latest)) {
        latest.reset();
        if (auto& own = client(deleter).jobs[Job::Kind::suite]; has_it(own)) own.reset();
    }
    for (Session* session : all.device.sessions()) {
        if (has_it(client(*session).jobs[Job::Kind::suite]))
            give_up_result(*session, Job::Kind::suite, fmt::format("report {} has been deleted", id));
    }
}

void remove_report(Session& session, std::int64_t id) {
    if (const auto suite = suite_in_memory(session, id); suite && suite->phase != Job::Phase::ended)
        throw Error(Fault::conflict, "the suite of report {} is under way; abort it first", id);
    in_background(
        session,
        [id, address = session.address()](Services& all) { all.reports.remove(static_cast<ReportId>(id), address); },
        [id](Session& s) { forget_report(s, id); });
}

void adopt_report(Session& session, std::int64_t id) {
    in_background(session, [id, address = session.address()](Services& all) {
        all.reports.adopt(static_cast<ReportId>(id), address);
    });
}

/// In the form of a report's start, or the beginning of that, so that the two compare as texts.
std::string checked_since(const std::string& typed) {
    constexpr std::size_t day_size = 10;
    const std::string day = typed.substr(0, day_size);
    std::string time = typed.substr(day.size());
    if (time.starts_with(' ')) time.front() = 'T';
    if (time.size() > 1 && time.ends_with('Z')) time.pop_back();
    const auto fits = [&](std::string_view form) { return has_digits_as(time, form); };
    const bool is_time = (fits("T00:00") || fits("T00:00:00") || fits("T00:00:00.000")) && time < "T24" &&
                         time[4] < '6' && (time.size() == 6 || time[7] < '6');
    if (parse_day(day) && (time.empty() || is_time)) return day + time;
    throw Error(Fault::out_of_range,
                "since takes a day or a time in UTC, as 2026-03-31 or 2026-03-31T14:30; got '{:.40}'", to_utf8(typed));
}

void send_history(Session& session, HistoryFormat format, OptionalInteger first, OptionalInteger last,
                  const std::optional<std::string>& serial, const std::optional<std::string>& lot,
                  const std::optional<std::string>& since) {
    ReportFilter filter;
    if (first) filter.first = static_cast<ReportId>(*first);
    if (last) filter.last = static_cast<ReportId>(*last);
    if (serial) filter.unit = label_text(*serial, "a serial number");
    if (lot) filter.lot = label_text(*lot, "a lot");
    if (since) filter.since = checked_since(*since);
    if (filter.first > filter.last) {
        throw Error(Fault::out_of_range, "a history goes from the lower id to the higher, got {} to {}", filter.first,
                    filter.last);
    }
    in_slow_lane(
        session, [=](Services& all) { return export_history(all.reports, format, filter); }, reply_block);
}

}  // namespace

void add_report_commands(scpi::Tree& tree) {
    using namespace scpi;
    const Integer how_many{.min = 0, .max = std::int64_t{1} << 30};
    const Choice<ReportFormat> report_formats{
        {{"JSON", ReportFormat::json}, {"HTML", ReportFormat::html}, {"JUNit", ReportFormat::junit}}};
    const Choice<HistoryFormat> history_formats{
        {{"CSV", HistoryFormat::csv}, {"JSON", HistoryFormat::json}, {"HTML", HistoryFormat::html}}};

    tree.section("Reports");
    tree.command(
        "SUITe:LAST?",
        [](Session& s) { in_background(s, [](Services& all) { return std::to_string(all.reports.last()); }); },
        "The highest id of a logged report; 0 if there is none");
    tree.command("SUITe:REPort?", takes(report_formats, Optional{Named{"id", any_report_id}}), send_report,
                 "A block with a report. Without an id, that of this connection's latest suite, or after a restart the "
                 "last in the log. "
                 "Waits for that suite's end");
    tree.command(
        "SUITe:REPort:FILE?", takes(Named{"id", any_report_id}, Optional{Text{"name"}}), send_graded_file,
        "A block with the recording that SUITe:GRADe made a report of; by its name, another file of a WFDB record");
    tree.command("SUITe:REPort:SUITe?", takes(Named{"id", any_report_id}), send_suite_file,
                 "A block with the suite's file, as it was when a logged report was made");
    tree.command(
        "SUITe:REPort:COUNt?",
        [](Session& s) { in_background(s, [](Services& all) { return std::to_string(all.reports.ids().size()); }); },
        "How many reports the log holds");
    tree.command("SUITe:REPort:CATalog?", takes(Optional{Named{"count", how_many}}, Optional{Named{"skip", how_many}}),
                 list_reports, "Every report's id, rising; or only the latest <count>, before the latest <skip>");
    tree.command("SUITe:REPort:DELete", takes(Named{"id", any_report_id}), remove_report,
                 "Deletes a report, and leaves its runs. Its id is never used again");
    tree.command(
        "SUITe:HISTory?",
        takes(history_formats, Optional{Named{"first id", any_report_id}}, Optional{Named{"last id", any_report_id}},
              Optional{Text{"serial"}}, Optional{Text{"lot"}}, Optional{Text{"since"}}),
        send_history,
        "A block with the logged reports side by side, and the yield of each suite. The last three keep only the "
        "reports of one unit, of one lot, and from a day or a time in UTC on");
    tree.command("SUITe:REPort:ADOPt", takes(Named{"id", any_report_id}), adopt_report,
                 "Takes a report's folder that was copied into the log into the audit trail, as it is");
}

}  // namespace ecgtester
