// SUITe: the logged reports, and their history.
#include <fmt/format.h>

#include "instrument/reports/history.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/suite_run.hpp"

namespace ecgtester {
namespace {

using OptionalInteger = std::optional<std::int64_t>;

bool is_latest_suite(Session& session, std::int64_t id) {
    const auto& run = services(session).suite;
    return run && std::cmp_equal(run->report->id, id);
}

/// The latest comes from memory, so that it can be had even if the disk was too full for it.
void send_report(Session& session, ReportFormat format, OptionalInteger id) {
    if (id ? is_latest_suite(session, *id) : services(session).suite != nullptr) {
        return after_suite(session, services(session).suite, [format](Session& s, const auto& report) {
            in_background(
                s, [format, report](Services&) { return download_of_text(report_as(*report, format)); }, reply_block);
        });
    }
    const auto read = [format, id](Services& all) {
        const ReportId wanted = id ? static_cast<ReportId>(*id) : all.reports.last();
        if (wanted == 0) throw Error(Fault::no_data, "no suite has been run; send SUIT:RUN first");
        return download_of_text(all.reports.text(wanted, format));
    };
    in_background(session, read, reply_block);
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

void remove_report(Session& session, std::int64_t id) {
    if (is_latest_suite(session, id) && !services(session).suite->report->finished)
        throw Error(Fault::conflict, "the suite of report {} is under way; abort it first", id);
    in_background(
        session, [id](Services& all) { all.reports.remove(static_cast<ReportId>(id)); },
        [id](Session& s) {
            if (is_latest_suite(s, id)) services(s).suite.reset();
        });
}

void send_history(Session& session, HistoryFormat format, OptionalInteger first, OptionalInteger last) {
    const auto from = static_cast<ReportId>(first.value_or(1));
    const auto to = static_cast<ReportId>(last.value_or(std::numeric_limits<std::int64_t>::max()));
    if (from > to)
        throw Error(Fault::out_of_range, "a history goes from the lower id to the higher, got {} to {}", from, to);
    in_slow_lane(
        session, [=](Services& all) { return export_history(all.reports, format, from, to); }, reply_block);
}

}  // namespace

void add_report_commands(scpi::Tree& tree) {
    using namespace scpi;
    const Integer any_id{.min = 1, .max = std::int64_t{1} << 53, .preset = 1};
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
    tree.command("SUITe:REPort?", takes(report_formats, Optional{Named{"id", any_id}}), send_report,
                 "A block with a report. Without an id, the latest suite's, or after a restart the last in the log. "
                 "Waits for that suite's end");
    tree.command(
        "SUITe:REPort:FILE?", takes(Named{"id", any_id}, Optional{Text{"name"}}), send_graded_file,
        "A block with the recording that SUITe:GRADe made a report of; by its name, another file of a WFDB record");
    tree.command("SUITe:REPort:SUITe?", takes(Named{"id", any_id}), send_suite_file,
                 "A block with the suite's file, as it was when a logged report was made");
    tree.command(
        "SUITe:REPort:COUNt?",
        [](Session& s) { in_background(s, [](Services& all) { return std::to_string(all.reports.ids().size()); }); },
        "How many reports the log holds");
    tree.command("SUITe:REPort:CATalog?", takes(Optional{Named{"count", how_many}}, Optional{Named{"skip", how_many}}),
                 list_reports, "Every report's id, rising; or only the latest <count>, before the latest <skip>");
    tree.command("SUITe:REPort:DELete", takes(Named{"id", any_id}), remove_report,
                 "Deletes a report, and leaves its runs. Its id is never used again");
    tree.command("SUITe:HISTory?",
                 takes(history_formats, Optional{Named{"first id", any_id}}, Optional{Named{"last id", any_id}}),
                 send_history, "A block with the logged reports side by side, and the yield of each suite");
}

}  // namespace ecgtester
