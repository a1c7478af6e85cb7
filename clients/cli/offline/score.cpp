// ecgtester score: how well a device found the beats of one record or several.
#include <fmt/core.h>

#include <algorithm>

#include "clients/cli/commands.hpp"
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

void print_scores(ScoredRecords records) {
    for (const ScoredRecord& record : records) {
        fmt::print("{}\n", terminal_text(fmt::format(
                               "{}: {}; scored from {} to {}; its clock {}{}", record.test_name, record.test_reading,
                               minutes_text(record.score.scored.from), minutes_text(record.score.scored.to),
                               record.score.clock_is_fitted ? "" : "is ", clock_text(record.score))));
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
            fmt::print(stderr, "ecgtester: {}\n", terminal_text(caution));
    }
}

}  // namespace

Exit score(const Invocation& invocation) {
    const std::vector<std::string>& arguments = invocation.arguments;
    if (arguments.size() % 2 != 0)
        throw std::runtime_error("score takes pairs: each reference, and then the device's beats for it");
    const Output output{invocation, {"json html", "", "json"}};

    std::vector<ScoredRecord> records;
    for (std::size_t i = 0; i < arguments.size(); i += 2)
        records.push_back(score_pair(invocation, arguments[i], arguments[i + 1]));
    print_scores(records);
    output.deliver([&](const std::string& format, const Instrument::Sink& sink) {
        sink(format == "json" ? scores_as_json(records) : scores_as_html(records));
    });
    const bool is_ambiguous =
        std::ranges::any_of(records, [](const ScoredRecord& record) { return record.score.is_ambiguous; });
    return is_ambiguous ? Exit::incomplete : Exit::done;
}

}  // namespace ecgtester::cli
