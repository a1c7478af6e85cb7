// The page of a beat detector's scores, with the places where it erred drawn on the ECG.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "instrument/reports/page.hpp"
#include "instrument/reports/svg.hpp"
#include "instrument/scoring/score_report.hpp"

namespace ecgtester {
namespace {

constexpr double strip_width = 180;  ///< Millimetres, as trace_svg() draws.
constexpr std::size_t most_strips = 60;
constexpr std::size_t fewest_strips_a_record = 4;
constexpr std::size_t most_strips_a_record = 16;

/// What went wrong with it; empty if nothing did.
std::string_view fault_of(const BeatPair& pair, bool has_classes) {
    if (!pair.test) return "missed";
    if (!pair.reference) return "extra";
    if (!has_classes || pair.reference->kind == pair.test->kind) return "";
    if (pair.reference->kind == BeatClass::ventricular) return "V missed";
    const bool is_excused = pair.reference->kind == BeatClass::fusion || pair.reference->kind == BeatClass::unknown;
    return pair.test->kind == BeatClass::ventricular && !is_excused ? "false V" : "";
}

std::string table_html(const std::vector<std::vector<std::string>>& table) {
    std::string html = "<table>";
    for (const std::vector<std::string>& row : table) {
        html += "<tr>";
        for (const std::string& cell : row)
            html += fmt::format("<{0}>{1}</{0}>", &row == table.data() ? "th" : "td", escaped(cell));
        html += "</tr>\n";
    }
    return html + "</table>\n";
}

std::string matrix_html(const BeatComparison& comparison) {
    const auto name = [](std::size_t place) {
        return place == BeatComparison::none ? std::string{"No beat"}
                                             : std::string(1, letter_of(static_cast<BeatClass>(place)));
    };
    std::vector<std::vector<std::string>> table{{"Reference \u2193, device \u2192"}};
    for (std::size_t place = 0; place <= BeatComparison::none; ++place) {
        table[0].push_back(name(place));
        const auto& counts = comparison.matrix.at(place);
        if (std::ranges::max(counts) == 0) continue;
        table.push_back({name(place)});
        for (const std::size_t count : counts) table.back().push_back(count > 0 ? std::to_string(count) : "");
    }
    return table_html(table);
}

/// A tick for each fault, over the whole of the scored time.
std::string overview_svg(const BeatScore& score) {
    constexpr double left = 14;
    const std::vector<std::string_view> lanes =
        score.has_classes ? std::vector<std::string_view>{"missed", "extra", "V missed", "false V"}
                          : std::vector<std::string_view>{"missed", "extra"};
    const double bottom = 4 * static_cast<double>(lanes.size());
    std::string svg = fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="When the faults came">)",
                                  strip_width, bottom + 4);
    for (double y = 0; const std::string_view lane : lanes) {
        std::string path;
        double last = 0;
        for (const BeatPair& pair : score.comparison.pairs) {
            if (fault_of(pair, score.has_classes) != lane) continue;
            const double share = (pair.seconds() - score.scored.from) / (score.scored.to - score.scored.from);
            const double x = std::round(10 * std::lerp(left, strip_width - 0.2, share)) / 10;
            if (std::exchange(last, x) != x) path += fmt::format("M{:.1f} {}v3", x, y + 0.5);
        }
        svg += fmt::format(
            R"(<text y="{}">{}</text><path class="grid" d="M{} {}H{}"/><path stroke="#b3261e" stroke-width="0.25" d="{}"/>)",
            y + 2.9, lane, left, y + 2, strip_width, path);
        y += 4;
    }
    return svg + fmt::format(R"(<text x="{0}" y="{1}">{2}</text><text class="end" x="{3}" y="{1}">{4}</text></svg>)",
                             left, bottom + 3, minutes_text(score.scored.from), strip_width,
                             minutes_text(score.scored.to));
}

/// The reference's letters over the device's, at the scale of a strip.
std::string letters_svg(std::span<const BeatPair> pairs, TimeSpan span, bool has_classes) {
    std::string svg = fmt::format(R"(<svg viewBox="0 0 {} 8" role="img" aria-label="The beats">)", strip_width);
    for (const BeatPair& pair : pairs) {
        const std::string_view style =
            fault_of(pair, has_classes).empty() ? "" : R"( fill="#b3261e" font-weight="700")";
        for (const auto& [beat, y] : {std::pair{pair.reference, 3}, {pair.test, 7}}) {
            if (!beat) continue;
            const std::string letter = has_classes || y == 3 ? std::string(1, letter_of(beat->kind)) : "\u2022";
            svg += fmt::format(R"(<text class="middle"{} x="{:.1f}" y="{}">{}</text>)", style,
                               strip_width * (beat->seconds - span.from) / paper_seconds, y, letter);
        }
    }
    return svg + "</svg>";
}

/// About its median, and at half the gain for as long as it would not fit. Returns the millimetres a millivolt.
double put_on_paper(std::vector<float> millivolts, Trace& trace) {
    constexpr float top = 2;
    constexpr float bottom = -1.5;
    constexpr float least_gain = 1.0F / 16;
    constexpr std::size_t most_columns = 1800;
    std::vector<float> sorted = millivolts;
    std::erase_if(sorted, [](float value) { return !std::isfinite(value); });
    if (sorted.empty()) return 0;
    std::ranges::sort(sorted);
    const float level = sorted[sorted.size() / 2];
    float gain = 1;
    while (gain > least_gain && (gain * (sorted.back() - level) > top || gain * (sorted.front() - level) < bottom))
        gain /= 2;
    trace.columns.assign(std::min(millivolts.size(), most_columns), {HUGE_VALF, -HUGE_VALF});
    for (std::size_t i = 0; i < millivolts.size(); ++i) {
        const float value = std::isfinite(millivolts[i]) ? gain * (millivolts[i] - level) : 0;
        auto& [lowest, highest] = trace.columns[i * trace.columns.size() / millivolts.size()];
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
    }
    return 10 * gain;
}

std::string strip_html(const ScoredRecord& record, TimeSpan span) {
    const BeatScore& score = record.score;
    const auto first = std::ranges::lower_bound(score.comparison.pairs, span.from, {}, &BeatPair::seconds);
    const std::span<const BeatPair> pairs{
        first, std::ranges::upper_bound(first, score.comparison.pairs.end(), span.to, {}, &BeatPair::seconds)};
    Trace trace{.title = "The ECG from " + minutes_text(span.from), .on_paper = true, .from = span.from, .to = span.to};
    for (const BeatPair& pair : pairs) {
        if (const std::string_view fault = fault_of(pair, score.has_classes); !fault.empty())
            trace.marks.push_back(
                {pair.seconds() - match_window_seconds, pair.seconds() + match_window_seconds, std::string{fault}});
    }
    const double gain = record.signal ? put_on_paper(record.signal(span), trace) : 0;
    return fmt::format("<figure><figcaption>From {}{}</figcaption>{}{}</figure>\n", minutes_text(span.from),
                       gain > 0 ? fmt::format(", 25 mm/s, {:g} mm/mV", gain) : "", gain > 0 ? trace_svg(trace) : "",
                       letters_svg(pairs, span, score.has_classes));
}

/// Strips that between them show every fault.
std::vector<TimeSpan> faulty_spans(const BeatScore& score) {
    std::vector<TimeSpan> spans;
    for (const BeatPair& pair : score.comparison.pairs) {
        if (fault_of(pair, score.has_classes).empty()) continue;
        if (!spans.empty() && pair.seconds() + match_window_seconds < spans.back().to) continue;
        const double from = std::max(0.0, std::min(std::floor(pair.seconds() - 2), score.scored.to - paper_seconds));
        if (spans.empty() || from > spans.back().from)
            spans.push_back({from, std::min(from + paper_seconds, score.scored.to)});
    }
    return spans;
}

std::string faults_html(const ScoredRecord& record, std::size_t most) {
    const std::vector<TimeSpan> spans = faulty_spans(record.score);
    if (spans.empty()) return "<p>No beat was missed, and none was extra.</p>\n";
    const std::size_t shown = std::min(most, spans.size());
    std::string html = fmt::format(
        "<h3>Where it erred</h3>\n<figure>{}</figure>\n<p>{}The upper letters are the reference's beats, and the lower "
        "the device's.</p>\n",
        overview_svg(record.score),
        shown < spans.size()
            ? fmt::format("Of the {} strips that hold a fault, {} are drawn, evenly spread. ", spans.size(), shown)
            : "");
    for (std::size_t i = 0; i < shown; ++i) html += strip_html(record, spans[i * spans.size() / shown]);
    return html;
}

std::string record_html(const ScoredRecord& record, std::size_t strips) {
    const BeatScore& score = record.score;
    return fmt::format(
        "<section><h2>{}</h2>\n{}{}{}</section>\n", escaped(record.name),
        facts_list({{"Device's beats", record.test_name + ": " + record.test_reading},
                    {"Device's clock", clock_text(score)},
                    {"Scored", minutes_text(score.scored.from) + " to " + minutes_text(score.scored.to)}}),
        score.has_classes ? matrix_html(score.comparison) : "", faults_html(record, strips));
}

}  // namespace

std::string scores_as_html(ScoredRecords records, const ScoreLimits& limits, Unscored unscored) {
    std::string html = page_opening("Beat detection") + "<h1>Beat detection</h1>\n";
    if (std::ranges::any_of(records, &ScoredRecord::simulated)) html += simulated_band;
    html +=
        "<p>Beat by beat within 150 ms, after ANSI/AAMI EC57. QRS is every beat, and VEB the ventricular ectopic ones. "
        "TP were found, FN missed and FP false. Se is the sensitivity, and +P the positive predictivity.</p>\n";
    html += table_html(score_table(records));
    for (const std::string& line : missed_limits(records, limits))
        html += fmt::format("<p class=\"fail\">FAIL: {}.</p>\n", escaped(line));
    for (const std::string& line : unscored)
        html += fmt::format("<p class=\"marginal\">INCOMPLETE: {}.</p>\n", escaped(line));
    for (const ScoredRecord& record : records) {
        for (const std::string& caution : cautions_by_file(record))
            html += fmt::format("<p class=\"marginal\">{}.</p>\n", escaped(caution));
    }
    const std::size_t strips = std::clamp(most_strips / records.size(), fewest_strips_a_record, most_strips_a_record);
    for (const ScoredRecord& record : records) html += record_html(record, strips);
    return html + page_closing();
}

}  // namespace ecgtester
