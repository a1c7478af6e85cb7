#include "instrument/formats/table/heading.hpp"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <regex>

#include "instrument/base/text.hpp"
#include "instrument/formats/recording.hpp"

namespace ecgtester::table {
namespace {

using Role = ColumnHeading::Role;

/// std::regex recurses on long input.
std::string searchable(std::string_view line) { return lower_case(line.substr(0, 300)); }

std::optional<double> seconds_in(std::string_view unit) {
    static const std::array<std::pair<std::regex, double>, 4> units{
        {{std::regex{"s|secs?|seconds?|sekunden?"}, 1},
         {std::regex{"ms|msecs?|millis|milliseconds?"}, 1e-3},
         {std::regex{"(u|\u00B5|\u03BC)s(ec)?|micros|microseconds?"}, 1e-6},
         {std::regex{"ns|nsecs?|nanos|nanoseconds?"}, 1e-9}}};
    const std::string name = searchable(unit);
    for (const auto& [pattern, seconds] : units) {
        if (std::regex_match(name, pattern)) return seconds;
    }
    return std::nullopt;
}

/// A number in running text, which may not use the table's decimal mark.
std::optional<double> stated_number(std::string text, bool has_unit, const Layout& layout) {
    if (layout.separator == ',' && !has_unit) text.resize(std::min(text.find(','), text.size()));  // the next cell
    const auto usual = read_number(text, layout.decimal);
    return usual ? usual : read_number(text, layout.decimal == Decimal::point ? Decimal::comma : Decimal::point);
}

std::optional<double> stated_rate(std::string_view line, const Layout& layout) {
    static const std::string number = R"(([0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?))";
    static const std::string filler = R"([\s:=,;|"']*)";
    static const std::string unit = R"((k?)(hz|hertz|sps|sa?/s|samples(?:/| per )s))";
    static const std::regex named{
        R"((?:sampl(?:e|ing)[ _-]?(?:rate|freq[a-z]*)|abtast[a-z]+|messrate|(?:^|[^a-z])(?:fs|sfreq|srate)|^[^a-z]*rate))"
        R"((?:[ _]*(?:in )?[(\[]?(k?)(?:hz|sps|sa?/s)[)\]]?)?)" +
        filler + "(?:of |is )?" + number + "(?:" + filler + unit + ")?"};
    // Without the words, only where it cannot be a filter's or a signal's frequency.
    static const std::regex implied{R"((?:^[^a-z0-9]*|@ ?|(?:sampled|recorded) at )())" + number + " ?" + unit +
                                    R"(\b(?![ -][a-z]))"};
    static const std::regex spelt_out{"()" + number + R"( ?(k?)(hertz|sps|sa/s|samples(?:/| per )s))"};
    static const std::regex interval{R"((?:sampl(?:e|ing)[ _-]?(?:interval|period)|(?:^|[^a-z])dt|x?increment))"
                                     R"((?: ?[(\[]([^)\]]+)[)\]])?)" +
                                     filler + number + filler + R"(([^\s,;|"']*))"};
    const std::string text = searchable(line);
    std::smatch match;
    if (std::regex_search(text, match, named) || std::regex_search(text, match, implied) ||
        std::regex_search(text, match, spelt_out)) {
        const auto rate = stated_number(match[2], match[4].matched, layout);
        if (rate) return *rate * (match[1] == "k" || match[3] == "k" ? 1000 : 1);
    }
    if (std::regex_search(text, match, interval)) {
        const auto period = stated_number(match[2], false, layout);
        const auto seconds = seconds_in(match[1].matched ? match.str(1) : match.str(3));
        if (period > 0.0 && (seconds || period < 0.05)) return 1 / (*period * seconds.value_or(1));
    }
    return std::nullopt;
}

std::optional<double> stated_unit(std::string_view line) {
    static const std::regex named{
        R"((?:(?:^|[^a-z])(?:y ?)?(?:units?|einheit|unit\xC3\xA9|unidad)[\s:=,;|"'(\[]+|[a-z] in )([^\s,;|"'.)\]]+))"};
    const std::string text = searchable(line);
    for (std::sregex_iterator match{text.begin(), text.end(), named}; match != std::sregex_iterator{}; ++match) {
        if (const auto volts = volts_in(match->str(1))) return volts;
    }
    return std::nullopt;
}

/// The end of "ECG (mV)", "ecg [uV]", "time_ms", "U/mV" or "Lead II in mV"; or all of "mV".
std::string_view unit_part(std::string_view name) {
    if (const std::size_t open = name.find_last_of("(["); open != npos) {
        return trim(name.substr(open + 1, name.find_first_of(")]", open) - open - 1));
    }
    const std::size_t last = name.find_last_of(" _/.-");
    const bool a_lead = name.ends_with(" V") && !name.ends_with(" in V");
    return a_lead ? "" : name.substr(last + 1);
}

ColumnHeading describe(std::string_view name, std::string_view unit) {
    static const std::regex time{
        R"((?:^|[^a-z])(?:time|timestamps?|zeit|temps|tiempo|elapsed|x-axis)(?:$|[^a-z])|^t(?:$|[ _(\[/]))"};
    static const std::regex counter{
        R"((?:sample|samples|index|idx|nseq|seq|sequence|count|counter|row|n|no\.?|nr\.?|#|unnamed: 0))"
        R"((?:[ _]?(?:#|no\.?|nr\.?|num|number|index|id))?)"};
    ColumnHeading column{std::string{name}};
    for (const std::string_view text : {unit, unit_part(unit), unit_part(name)}) {
        if (const auto volts = volts_in(text)) return {column.name, Role::signal, volts};
        if (const auto seconds = seconds_in(text)) return {column.name, Role::time, seconds};
    }
    if (std::regex_search(searchable(name), time)) column.role = Role::time;
    if (std::regex_match(searchable(name), counter) || std::regex_match(searchable(unit), counter))
        column.role = Role::other;
    return column;
}

/// In a table laid out with spaces, a name may have spaces too.
Cells heading_cells(std::string_view line, const Layout& layout) {
    if (is_comment(line)) line.remove_prefix(std::min(line.find_first_not_of("#%/"), line.size()));
    Cells cells;
    split_cells(line, layout.separator, cells);
    const std::size_t width = layout.columns.back().place + 1;
    if (layout.separator != ' ' || cells.size() <= width) return cells;
    for (const bool only_units : {true, false}) {
        for (std::size_t i = cells.size() - 1; i > 0 && cells.size() > width; --i) {
            const bool adjacent = cells[i].data() == cells[i - 1].data() + cells[i - 1].size() + 1;
            if (!adjacent || (only_units && cells[i].find_first_of("([") != 0)) continue;
            cells[i - 1] = {cells[i - 1].data(), cells[i].data() + cells[i].size()};
            cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(i));
        }
    }
    return cells;
}

std::string_view cell_at(const Cells& cells, std::size_t place) { return place < cells.size() ? cells[place] : ""; }

bool is_units_row(const Cells& cells) {
    return std::ranges::any_of(cells, [](std::string_view cell) {
        if (cell.starts_with('(') || cell.starts_with('[')) cell = unit_part(cell);
        return volts_in(cell) || seconds_in(cell);
    });
}

/// The last line that is as wide as the table has its names, unless it has the units of the one before.
void read_names(const std::vector<std::string_view>& lines, const Layout& layout, Heading& heading) {
    std::vector<Cells> rows;
    for (const std::string_view line : lines) {
        Cells cells = heading_cells(line, layout);
        const bool wide = cells.size() > layout.columns.back().place;
        if (!states_a_fact(line) && (wide || (!rows.empty() && is_units_row(cells)))) rows.push_back(std::move(cells));
    }
    const bool with_units = rows.size() >= 2 && is_units_row(rows.back());
    const Cells none;
    const Cells& names = rows.empty() ? none : rows[rows.size() - (with_units ? 2 : 1)];
    const Cells& units = with_units ? rows.back() : none;
    heading.has_names = !names.empty();
    for (const Column& column : layout.columns) {
        ColumnHeading& described = heading.columns.emplace_back(
            describe(column.name.empty() ? cell_at(names, column.place) : column.name, cell_at(units, column.place)));
        if (column.is_clock) described = {described.name, Role::time, 1};
        if (heading.has_names && column.place == 0 && described.name.empty() && !described.unit)
            described.role = Role::other;
    }
    for (std::size_t place = 0; place < names.size(); ++place) {
        const ColumnHeading column = describe(names[place], cell_at(units, place));
        const bool read = std::ranges::find(layout.columns, place, &Column::place) != layout.columns.end();
        if (!read && column.role == Role::signal && column.unit && place < layout.columns.back().place)
            heading.unreadable = column.name;
    }
    // Rigol: "X,CH1,Start,Increment" above "Sequence,Volt,-0.6,0.001".
    const auto increment = static_cast<std::size_t>(std::ranges::find(names, "Increment") - names.begin());
    if (const auto period = parse_number(cell_at(units, increment)); period > 0.0) heading.rate = 1 / *period;
}

/// OpenSignals describes each device in one line of JSON. Its columns follow those of the device before.
std::optional<Heading> read_opensignals(std::string_view line, const Layout& layout) {
    if (!line.starts_with('#') || line.find("\"column\"") == npos || line.size() > 65536) return std::nullopt;
    const auto devices = nlohmann::ordered_json::parse(line.substr(1), nullptr, false);
    std::vector<ColumnHeading> all;
    Heading heading{.has_names = true};
    try {
        for (const auto& device : devices) {
            heading.rate = device.at("sampling rate").get<double>();
            const auto labels = device.value("label", std::vector<std::string>{});
            const auto sensors = device.value("sensor", std::vector<std::string>{});
            for (const std::string name : device.at("column")) {
                const auto channel = static_cast<std::size_t>(std::ranges::find(labels, name) - labels.begin());
                ColumnHeading& column = all.emplace_back(describe(name, ""));
                if (channel < sensors.size() && !labels.empty()) column.name += " (" + sensors[channel] + ')';
                if (channel == labels.size() && !labels.empty()) column.role = Role::other;
            }
        }
    } catch (const nlohmann::json::exception&) {
        return std::nullopt;
    }
    for (const Column& column : layout.columns)
        heading.columns.push_back(column.place < all.size() ? all[column.place] : ColumnHeading{});
    return heading;
}

}  // namespace

bool states_a_fact(std::string_view line) {
    static const std::regex unit_key{R"(^[^a-z]*(?:[a-z]+ )?(?:units?|einheit|unit\xC3\xA9|unidad)[\s:=,;|"'])"};
    return stated_rate(line, {}) || std::regex_search(searchable(line), unit_key);
}

Heading read_heading(const std::vector<std::string_view>& lines, const Layout& layout) {
    Heading heading;
    std::optional<double> volts;
    for (const std::string_view line : lines) {
        if (auto described = read_opensignals(trim(line), layout)) return *described;
        if (!heading.rate) heading.rate = stated_rate(line, layout);
        if (!volts) volts = stated_unit(line);
    }
    read_names(lines, layout, heading);
    for (ColumnHeading& column : heading.columns) {
        if (column.role == Role::signal && !column.unit) column.unit = volts;
    }
    return heading;
}

}  // namespace ecgtester::table
