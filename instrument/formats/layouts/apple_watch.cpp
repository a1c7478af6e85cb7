// An Apple Watch's ECG from the Health app's export: lines of a name and a value, then a sample on each line. The
// names, the word for hertz and the decimal mark are in the phone's language, so it is known by the order of its lines,
// which end with the rate, the lead and the unit.
#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::layouts {
namespace apple_watch {
namespace {

struct Heading {
    Cells values;  ///< What follows each name.
    Lines samples;
};

/// Without the quotes around it, or the separators that a spreadsheet pads it with.
std::string_view bare(std::string_view text) { return trim(text, ",;\t\" "); }

/// A spreadsheet may have split a sample at its decimal comma.
std::string sample_in(std::string_view line) {
    std::string sample{bare(line)};
    if (const std::size_t cut = sample.find_first_of(",;\t\""); cut != table::npos)
        sample.replace(cut, sample.find_first_not_of(",;\t\" ", cut) - cut, ",");
    return sample;
}

bool is_sample(std::string_view line) {
    return !line.empty() && line.find_first_not_of("0123456789+-.,' eE") == table::npos;
}

Heading read_heading(std::string_view text) {
    constexpr std::size_t most_lines = 24;
    Heading heading{{}, Lines{text}};
    for (Lines ahead{text}; const auto line = ahead.next(); heading.samples = ahead) {
        if (heading.values.size() > most_lines) return {{}, ahead};
        if (bare(*line).empty()) continue;
        if (is_sample(sample_in(*line)) || bare(*line).find_first_of("-0123456789") == 0) break;
        const std::size_t separator = line->find_first_of(",;\t");
        heading.values.push_back(separator == table::npos ? "" : bare(line->substr(separator)));
    }
    return heading;
}

bool is_mine(std::string_view text) {
    Heading heading = read_heading(text);
    const Cells& values = heading.values;
    if (values.size() < 3 || !is_sample(sample_in(heading.samples.next().value_or("")))) return false;
    const Quantity rate = quantity_in(values[values.size() - 3]);
    if (!(rate.number >= 100.0) || rate.unit.empty()) return false;
    const bool names_a_watch =
        std::ranges::any_of(values, [](std::string_view value) { return value.starts_with("Watch"); });
    const bool in_hertz = is_one_of(lower_case(rate.unit), "her* hér* ヘルツ 赫* 헤르츠 Гц герц*");
    return names_a_watch || (in_hertz && volts_in(values.back()));
}

/// The last mark of a number, by the first sample that has one that cannot group thousands.
table::Decimal decimal_mark(Lines samples) {
    char last = '.';
    while (const auto line = samples.next()) {
        const std::string sample = sample_in(*line);
        const auto point = table::read_number(sample, table::Decimal::point);
        const auto comma = table::read_number(sample, table::Decimal::comma);
        if (point.has_value() != comma.has_value()) return point ? table::Decimal::point : table::Decimal::comma;
        if (point != comma) last = sample.find(',') == table::npos ? '.' : ',';
    }
    return last == '.' ? table::Decimal::point : table::Decimal::comma;
}

columns::Tables read(std::string_view text) {
    const Heading heading = read_heading(text);
    const auto from_end = [&](std::size_t count) { return heading.values[heading.values.size() - count]; };
    // The watch has no other unit, and another script or code page may spell it in a way that is not known here.
    columns::Table table{.columns = {columns::signal_in(from_end(2), volts_in(from_end(1)) ? from_end(1) : "uV")},
                         .rate = quantity_in(from_end(3)).number};
    table.read = [start = heading.samples, decimal = decimal_mark(heading.samples)](
                     std::span<const std::size_t> /*wanted*/, const columns::Visit& visit) {
        std::optional<std::size_t> stray;
        for (Lines lines = start; const auto line = lines.next();) {
            const std::string sample = sample_in(*line);
            if (sample.empty()) continue;
            const double value = table::read_number(sample, decimal).value_or(NAN);
            const bool readable = !std::isnan(value) || table::is_missing(sample);
            if (!readable) stray = stray.value_or(lines.number());
            if (stray && (readable || is_sample(sample)))
                throw Error(Fault::bad_format, "line {} is not a number like the others; mend or delete it", *stray);
            if (readable && !visit({&value, 1})) return;
        }
    };
    return {table};
}

}  // namespace
}  // namespace apple_watch

const Reader apple_watch_reader{"Apple Watch", apple_watch::is_mine, apple_watch::read};

}  // namespace ecgtester::layouts
