#include "instrument/formats/table/heading.hpp"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <regex>

#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::table {
namespace {

using columns::describe;
using columns::unit_part;
using Role = ColumnHeading::Role;

/// std::regex recurses on long input.
std::string searchable(std::string_view line) { return lower_case(line.substr(0, 300)); }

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
        const std::string its_unit = match[1].matched ? match.str(1) : match.str(3);
        const auto seconds = seconds_in(its_unit);
        if (period > 0.0 && (seconds || (words_of(its_unit).empty() && period < 0.05)))
            return rate_of_interval(*period * seconds.value_or(1));
    }
    return std::nullopt;
}

/// The voltage that a line states for all columns. One that can be read comes before one that cannot.
std::string stated_unit(std::string_view line, std::string earlier) {
    static const std::regex named{
        R"((?:(?:^|[^a-z])(?:y ?)?(?:units?|einheit|unit\xC3\xA9|unidad)[\s:=,;|"'(\[]+|[a-z] in )([^\s,;|"'.)\]]+))"};
    const std::string text = searchable(line);
    for (std::sregex_iterator match{text.begin(), text.end(), named}; match != std::sregex_iterator{}; ++match) {
        if (volts_in(match->str(1))) return match->str(1);
        if (earlier.empty() && mentions_volts(match->str(1))) earlier = match->str(1);
    }
    return earlier;
}

/// What follows "Horizontal Units" or "Time unit:".
std::string stated_time_unit(std::string_view line) {
    const std::vector<std::string> words = words_of(searchable(line));
    const bool states =
        words.size() == 3 && is_one_of(words[0], "time x horizontal") && is_one_of(words[1], "unit units");
    return states ? words[2] : "";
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

bool is_units_row(const Cells& cells) {
    return std::ranges::any_of(cells, [](std::string_view cell) {
        if (cell.starts_with('(') || cell.starts_with('[')) cell = unit_part(cell);
        if (cell.find_first_of("0123456789") == 0) return columns::times_in(cell).unit.has_value();
        return volts_in(cell) || (seconds_in(cell) && !is_one_of(lower_case(cell), "hr d"));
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
        if (column.is_clock) described = {.name = described.name, .role = Role::time, .unit = 1, .is_clock = true};
        if (heading.has_names && column.place == 0 && described.name.empty() && !described.unit)
            described.role = Role::counter;
    }
    for (std::size_t place = 0; place < names.size(); ++place) {
        const ColumnHeading column = describe(names[place], cell_at(units, place));
        const bool read = std::ranges::find(layout.columns, place, &Column::place) != layout.columns.end();
        if (read || column.role != Role::signal) continue;
        heading.empty_signals.push_back(column.name);
        if (column.unit && place < layout.columns.back().place) heading.unreadable = column.name;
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
                if (channel == labels.size() && !labels.empty() && column.role != Role::counter)
                    column.role = Role::other;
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
    std::string volts;
    std::string time_unit;
    for (const std::string_view line : lines) {
        if (auto described = read_opensignals(trim(line), layout)) return *described;
        if (!heading.rate) heading.rate = stated_rate(line, layout);
        if (!volts_in(volts)) volts = stated_unit(line, volts);
        if (time_unit.empty()) time_unit = stated_time_unit(line);
    }
    read_names(lines, layout, heading);
    for (ColumnHeading& column : heading.columns) {
        if (column.unit || !column.unknown_unit.empty()) continue;
        if (column.role == Role::time && !time_unit.empty()) column = columns::times_in(time_unit);
        if (column.role == Role::time) continue;
        column.unit = volts_in(volts);
        if (!column.unit) column.unread_volts = volts;
        column.unit_is_shared = true;
    }
    return heading;
}

}  // namespace ecgtester::table
