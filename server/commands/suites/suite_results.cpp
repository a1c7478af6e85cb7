// SUITe:VERDict? and SUITe:RESult?: a report in plain replies, for clients that have no JSON parser.
#include <algorithm>

#include "server/commands/command_set.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/suites/suite_job.hpp"

namespace ecgtester {
namespace {

using ReportNumber = std::optional<std::int64_t>;

void show_verdict(Session& session, ReportNumber id) {
    const auto reply_verdict = [](Session& s, const std::shared_ptr<const Report>& report) {
        s.reply(std::array{"PASS", "FAIL", "INC"}.at(static_cast<std::size_t>(report->verdict())));
    };
    if (id) return with_report(session, id, reply_verdict);
    await_start(session, Job::Kind::suite, [reply_verdict](Session& s) {
        const std::shared_ptr<const Job> job = job_of(s, Job::Kind::suite);
        if (!job || job->phase != Job::Phase::no_result) return with_report(s, std::nullopt, reply_verdict);
        s.status().report({scpi::Code::data_stale, job->why_no_result});
        s.reply("NONE");
    });
}

/// A suite may give two rows one name. The second is then "<name> #2".
std::vector<std::string> unique_row_names(const Report& report) {
    std::vector<std::string> names;
    for (const Row& row : report.rows) {
        std::string name = row.criterion.name;
        for (int copy = 2; std::ranges::find(names, name) != names.end(); ++copy)
            name = fmt::format("{} #{}", row.criterion.name, copy);
        names.push_back(std::move(name));
    }
    return names;
}

std::string result_of(const Row& row) {
    const auto number = [](std::optional<double> value) {
        return scpi::format_real(value.value_or(scpi::not_a_number));
    };
    const std::optional<Reading>& reading = row.reading;
    const char* outcome = "NRUN";
    if (row.outcome == Row::Outcome::pass) outcome = "PASS";
    if (row.outcome == Row::Outcome::fail) outcome = "FAIL";
    return fmt::format("{},{},{},{},{}", number(reading ? std::optional{reading->value} : std::nullopt),
                       number(reading && !reading->is_bound() ? std::optional{reading->uncertainty} : std::nullopt),
                       number(row.criterion.min), number(row.criterion.max), outcome);
}

void show_result(Session& session, const std::string& name, ReportNumber id) {
    with_report(session, id, [name](Session& s, const std::shared_ptr<const Report>& report) {
        const std::vector<std::string> names = unique_row_names(*report);
        const auto found = std::ranges::find(names, name);
        if (found == names.end()) {
            throw scpi::Error(
                scpi::Code::illegal_parameter_value,
                fmt::format("report {} has no row named {:.80}; SUIT:RES:CAT? lists its rows", report->id, name));
        }
        s.reply(result_of(report->rows.at(static_cast<std::size_t>(found - names.begin()))));
    });
}

void list_results(Session& session, ReportNumber id) {
    with_report(session, id, [](Session& s, const std::shared_ptr<const Report>& report) {
        s.reply(quoted_list(unique_row_names(*report)));
    });
}

}  // namespace

std::shared_ptr<const SuiteJob> suite_in_memory(Session& session, std::int64_t id) {
    for (JobsByKind* jobs : {&client(session).jobs, &services(session).latest_jobs}) {
        auto suite = SuiteJob::of((*jobs)[Job::Kind::suite]);
        if (suite && std::cmp_equal(suite->report->id, id)) return suite;
    }
    return nullptr;
}

void with_report(Session& session, std::optional<std::int64_t> id, const WithReport& then) {
    if (!id) return after_job<SuiteJob>(session, [then](Session& s, const SuiteJob& suite) { then(s, suite.report); });
    if (const auto suite = suite_in_memory(session, *id)) {
        return after_job<SuiteJob>(session, suite,
                                   [then](Session& s, const SuiteJob& ended) { then(s, ended.report); });
    }
    const auto read = [id](Services& all) {
        return std::make_shared<const Report>(all.reports.read(static_cast<ReportId>(*id)));
    };
    in_background(session, read, then);
}

void add_result_commands(scpi::Tree& tree) {
    using namespace scpi;
    const Optional id{Named{"id", any_report_id}};
    tree.section("Suites");
    tree.command("SUITe:VERDict?", takes(id), show_verdict,
                 "PASS, FAIL, or INComplete if nothing failed but a test could not be run. Without an id, of this "
                 "connection's latest suite, and NONE if that was refused. Waits for the end");
    tree.command("SUITe:RESult?", takes(Text{"row"}, id), show_result,
                 "A row's value, uncertainty, lower limit and upper limit, and PASS, FAIL or NRUN. A number that does "
                 "not exist is 9.91E37, as is the uncertainty of a value that is only a bound. Waits for the end");
    tree.command("SUITe:RESult:CATalog?", takes(id), list_results, "The names of the rows. Waits for the end");
}

}  // namespace ecgtester
