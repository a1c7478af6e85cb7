// ecgtester score: how well a device found the beats of one record or several.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "clients/cli/commands.hpp"
#include "clients/cli/offline/error_report.hpp"
#include "clients/cli/offline/score_firmware.hpp"
#include "clients/cli/offline/score_reference.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/error.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::cli {
namespace {

BeatTableHints hints_for(const Invocation& invocation) {
    constexpr double fastest_ticks = 1e9;
    BeatTableHints hints{.column = invocation.text("column").value_or(""),
                         .unit = invocation.text("unit").value_or(""),
                         .rate = invocation.number("rate", 1, fastest_ticks)};
    if (!hints.unit.empty() && hints.unit != "samples" && !seconds_in(hints.unit))
        throw std::runtime_error(fmt::format("--unit takes s, ms, us, ns or samples, got '{}'", hints.unit));
    return hints;
}

ScoreSettings settings_for(const Invocation& invocation) {
    constexpr double latest = 1e9;
    return {invocation.has("same-clock"), invocation.number("start", 0, latest), invocation.number("end", 0, latest)};
}

ScoredRecord score_pair(const Invocation& invocation, const std::string& reference_name,
                        const std::filesystem::path& test_path) {
    BeatTableHints hints = hints_for(invocation);
    const ScoreSettings settings = settings_for(invocation);
    ScoreReference reference = load_reference(reference_name, invocation.address);
    hints.record_rate = reference.sample_rate;
    hints.typical_interval = typical_interval(reference.annotations.beats);
    const Annotations test = load_annotations(test_path, hints);
    try {
        return {reference.name,
                test_path.filename(),
                test.reading,
                reference.simulated,
                score_beats(reference.annotations, reference.seconds, test, settings),
                std::move(reference.signal)};
    } catch (const Error& error) {
        throw Error(error.fault(), "{}, read as {}: {}", test_path.string(), test.reading, error.what());
    }
}

std::vector<ScoredRecord> score_pairs(const Invocation& invocation) {
    const std::vector<std::string>& arguments = invocation.arguments;
    if (arguments.size() % 2 != 0) {
        throw std::runtime_error(
            "score takes pairs: each reference, and then the device's beats for it. With --firmware it takes records");
    }
    std::vector<ScoredRecord> records;
    for (std::size_t i = 0; i < arguments.size(); i += 2)
        records.push_back(score_pair(invocation, arguments[i], arguments[i + 1]));
    // Files of one name in several folders are told apart by their whole paths.
    std::multiset<std::string> names;
    for (const ScoredRecord& record : records) names.insert(record.test_name);
    for (std::size_t i = 0; i < records.size(); ++i) {
        if (names.count(records[i].test_name) > 1) records[i].test_name = arguments[2 * i + 1];
    }
    return records;
}

void check_score_flags(const Invocation& invocation) {
    for (const std::string_view flag : {"noise", "snr", "channel", "scale", "firmware-timeout"}) {
        if (invocation.has(flag) && !invocation.has("firmware"))
            throw std::runtime_error(fmt::format("--{} goes with --firmware", flag));
    }
    if (invocation.has("firmware") && (invocation.has("column") || invocation.has("unit")))
        throw std::runtime_error("--column and --unit are for a table of beats, and --firmware has none");
}

void print_scores(ScoredRecords records, bool of_firmware) {
    std::set<std::string> said;
    for (const ScoredRecord& record : records) {
        const std::string line = fmt::format(
            "{}: {}; scored from {} to {}{}", record.test_name, record.test_reading,
            minutes_text(record.score.scored.from), minutes_text(record.score.scored.to),
            of_firmware
                ? ""
                : fmt::format("; its clock {}{}", record.score.clock_is_fitted ? "" : "is ", clock_text(record.score)));
        if (!of_firmware || said.insert(line).second) fmt::print("{}\n", terminal_text(line));
    }
    const std::vector<std::vector<std::string>> table = score_table(records);
    const auto width = [&](std::size_t column) {
        return std::ranges::max(table, {}, [&](const auto& cells) { return cells[column].size(); })[column].size();
    };
    for (const std::vector<std::string>& cells : table) {
        fmt::print("{:{}}", terminal_text(cells[0]), width(0));
        for (std::size_t column = 1; column < cells.size(); ++column)
            fmt::print("  {:>{}}", cells[column], width(column));
        fmt::print("\n");
    }
    std::ignore = std::fflush(stdout);
    for (const ScoredRecord& record : records) {
        for (const std::string& caution : cautions_by_file(record))
            if (said.insert(caution).second) fmt::print(stderr, "ecgtester: {}\n", terminal_text(caution));
    }
}

Exit score_and_report(const Invocation& invocation, const ScoreLimits& limits, const Output& output) {
    const bool of_firmware = invocation.has("firmware");
    std::vector<ScoredRecord> records =
        of_firmware ? score_firmware(invocation, settings_for(invocation)) : score_pairs(invocation);
    const std::vector<std::string> unscored =
        of_firmware ? unannotated_records(invocation) : std::vector<std::string>{};
    name_rows(records);
    print_scores(records, of_firmware);
    for (const std::string& line : missed_limits(records, limits)) fmt::print("FAIL     {}\n", terminal_text(line));
    for (const std::string& line : unscored) fmt::print("NOT RUN  {}\n", terminal_text(line));
    output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
        const auto write = format == "json" ? scores_as_json : format == "xml" ? scores_as_junit : scores_as_html;
        sink(write(records, limits, unscored));
    });
    const Verdict verdict = verdict_of(records, limits, unscored);
    return verdict == Verdict::pass ? Exit::done : verdict == Verdict::fail ? Exit::failed_limits : Exit::incomplete;
}

}  // namespace

Exit score(const Invocation& invocation) {
    check_score_flags(invocation);
    const ScoreLimits limits{invocation.number("min-sensitivity", 0, 100),
                             invocation.number("min-predictivity", 0, 100)};
    for (const auto& limit : {limits.sensitivity, limits.positive_predictivity}) {
        if (limit > 0 && limit <= 1)
            throw std::runtime_error(
                fmt::format("a limit is in percent; for {:g} % give {:g}", 100 * *limit, 100 * *limit));
    }
    const Output output{invocation, {"json html xml", "", "json"}};
    const auto work = [&] { return score_and_report(invocation, limits, output); };
    return invocation.has("firmware") ? reporting_errors(output, "score", work) : work();
}

}  // namespace ecgtester::cli
