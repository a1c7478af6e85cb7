// SUITe: graded series of measurements, and their reports.
#include "instrument/suites/suite.hpp"

#include <set>

#include "instrument/base/text.hpp"
#include "instrument/storage/test_loader.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

constexpr std::uint64_t max_suite_size = 1 << 20;

UserFiles suite_files(const Services& all) { return {all.data.files(), shipped_folder() / "suites"}; }

/// An uploaded file may also be a device, so it goes by what it holds.
void list_suites(Session& session) {
    in_background(session, [](Services& all) {
        std::set<std::string> names;
        for (const std::string& file : list_files(shipped_folder() / "suites")) names.insert(json_stem(file));
        for (const std::string& file : all.files.names()) {
            if (json_stem(file) != file && is_suite(all.files.exactly(file))) names.insert(json_stem(file));
        }
        return quoted_list({names.begin(), names.end()});
    });
}

Suite read_suite(Services& all, const std::string& name) {
    const std::string file = json_stem(name) + ".json";
    std::filesystem::path path = suite_files(all).find(file);
    // The user's device of this name does not hide the shipped suite.
    if (!is_suite(path) && exists(shipped_folder() / "suites" / file)) path = shipped_folder() / "suites" / file;
    try {
        return parse_suite(clean_text(read_file(path, max_suite_size)), std::nullopt, [&](const std::string& test) {
            return load_test(test, all.commands.settings().presets(), all.files, all.waveforms);
        });
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", file, error.what());
    }
}

void start_suite(Session& session, const std::string& name, Suite suite) {
    Services& all = services(session);
    Report report{.title = json_stem(name),
                  .label = all.label,
                  .started = utc_now(),
                  .software = ECGTESTER_VERSION,
                  .board = all.tester.board().note,
                  .calibration = all.tester.calibration()};
    plan_report(suite, report);
    report.board.simulator = simulator_note(all);
    all.procedures.start(all.label, report.board.simulator,
                         [&all, report, suite = std::move(suite)](Bench& bench) mutable {
                             const auto show = [&]() -> Task {
                                 return [&all, copy = std::make_shared<const Report>(report)] { all.suite = copy; };
                             };
                             run_suite(suite, bench, report, [&] { all.post(show()); });
                             return show();
                         });
    all.suite = std::make_shared<const Report>(std::move(report));
    client(session).recalled.reset();
}

void begin_suite(Session& session, const std::string& name) {
    tester(session).check_idle(Fault::busy);
    in_background(
        session, [name](Services& all) { return read_suite(all, name); },
        [name](Session& s, Suite suite) { start_suite(s, name, std::move(suite)); });
}

const Report& latest(Session& session) {
    if (const auto& report = services(session).suite) return *report;
    throw Error(Fault::no_data, "no suite has been run; send SUIT:RUN first");
}

void when_finished(Session& session, const Session::Continuation& then) {
    if (latest(session).finished) return then(session);
    session.await(tester(session).end_of_operation(), [then](Session& s) { when_finished(s, then); });
}

void show_percent(Session& session) {
    const Report& report = latest(session);
    session.reply(std::to_string(report.finished ? 100 : 100 * report.rows_done / (report.rows.size() + 1)));
}

void show_test(Session& session) {
    const Report& report = latest(session);
    session.reply(scpi::quote(
        report.finished || report.rows_done == report.rows.size() ? "" : report.rows[report.rows_done].criterion.name));
}

void show_verdict(Session& session) {
    when_finished(session, [](Session& s) {
        s.reply(std::array{"PASS", "FAIL", "INC"}.at(static_cast<std::size_t>(latest(s).verdict())));
    });
}

using Writer = std::string (*)(const Report&);

void send_report(Session& session, Writer write) {
    when_finished(session, [write](Session& s) {
        in_background(
            s, [write, report = services(s).suite](Services&) { return download_of_text(write(*report)); },
            reply_block);
    });
}

}  // namespace

void add_suite_commands(scpi::Tree& tree) {
    tree.section("Suites");
    tree.command("SUITe:RUN", takes(scpi::Text{"name"}), begin_suite,
                 "Starts an uploaded <name>.json, or else a shipped suite. Overlapped");
    tree.command("SUITe:CATalog?", list_suites, "The names of the shipped and the uploaded suites");
    tree.command("SUITe:PROGress?", show_percent, "How far the latest suite has come, from 0 to 100");
    tree.command("SUITe:TEST?", show_test, "The name of the test that is under way");
    tree.command("SUITe:VERDict?", show_verdict,
                 "PASS, FAIL, or INComplete if nothing failed but a test could not be run. Waits for the end");
    tree.command("SUITe:REPort?",
                 takes(scpi::Choice<Writer>{
                     {{"JSON", report_as_json}, {"HTML", report_as_html}, {"JUNit", report_as_junit}}, report_as_json}),
                 send_report, "A block with the latest suite's report. Waits for the end");
}

}  // namespace ecgtester
