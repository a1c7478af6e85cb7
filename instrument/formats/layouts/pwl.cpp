// A piecewise-linear source of SPICE: pairs of seconds and volts with suffixes such as m and u, on lines of their own
// or within PWL(...).
#include <algorithm>
#include <array>
#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/columns/names.hpp"
#include "instrument/formats/layouts/grid.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::layouts {
namespace pwl {
namespace {

struct Number {
    double value = 0;
    bool has_suffix = false;
    std::string unit{};
};

std::optional<Number> read_number(std::string_view word) {
    static constexpr auto suffixes = std::to_array<std::pair<std::string_view, double>>({{"meg", 1e6},
                                                                                         {"k", 1e3},
                                                                                         {"m", 1e-3},
                                                                                         {"u", 1e-6},
                                                                                         {"\u00B5", 1e-6},
                                                                                         {"\u03BC", 1e-6},
                                                                                         {"n", 1e-9},
                                                                                         {"p", 1e-12},
                                                                                         {"f", 1e-15},
                                                                                         {"", 1}});
    const Quantity quantity = quantity_in(word);
    const std::string rest = lower_case(quantity.unit);
    const auto& [suffix, factor] =
        *std::ranges::find_if(suffixes, [&](const auto& s) { return rest.starts_with(s.first); });
    if (!quantity.number) return std::nullopt;
    return Number{*quantity.number * factor, !rest.empty(), rest.substr(suffix.size())};
}

struct Curve {
    std::vector<double> numbers{};  ///< Seconds and volts in turn.
    bool is_marked = false;         ///< It has a suffix or says PWL, which a plain table does not.
    std::string problem{};

    /// False if it is not the number that must come next.
    bool add(std::string_view word) {
        const std::optional<Number> number = read_number(word);
        const bool is_time = numbers.size() % 2 == 0;
        if (!number || (!number->unit.empty() && !is_one_of(number->unit, is_time ? "s sec" : "v"))) return false;
        const double before = is_time && !numbers.empty() ? numbers[numbers.size() - 2] : 0;
        // LTspice counts a time with a plus sign from the one before.
        const bool relative = is_time && word.starts_with('+') && word.find_first_of("eE") == table::npos;
        numbers.push_back(number->value + (relative ? before : 0));
        is_marked = is_marked || number->has_suffix;
        return !is_time || numbers.back() >= before;
    }
};

Curve parse(std::string_view text, bool comma_separates, std::size_t most_numbers) {
    const std::string_view separators = comma_separates ? " \t()\";," : " \t()\";";
    Curve curve;
    bool in_netlist = false;
    for (Lines lines{text}; auto line = lines.next();) {
        if (line->find_first_of("*;#") == 0) continue;
        if (const std::size_t note = line->find(" ;"); note != table::npos) line = line->substr(0, note);
        // In a netlist, a plus sign at the start of a line only continues the one before.
        if ((in_netlist && line->starts_with('+')) || line->starts_with("+ ") || line->starts_with("+\t") ||
            *line == "+")
            line->remove_prefix(1);
        if (const std::size_t name = curve.numbers.empty() ? lower_case(line->substr(0, 80)).find("pwl") : table::npos;
            name != table::npos) {
            if (line->find('(', name) == table::npos && !quantity_in(line->substr(name + 3, 40)).number) continue;
            line->remove_prefix(name + 3);
            curve.is_marked = in_netlist = true;
        }
        while (!line->empty() && curve.numbers.size() < most_numbers) {
            const std::string_view word = line->substr(0, line->find_first_of(separators));
            line->remove_prefix(std::min(word.size() + 1, line->size()));
            if (word.empty() || curve.add(word)) continue;
            curve.problem = fmt::format("line {}: \"{:.20}\" is not the next time or voltage", lines.number(), word);
            return curve;
        }
        if (curve.numbers.size() >= most_numbers) break;
        if (!comma_separates && curve.numbers.size() % 2 != 0) break;
    }
    if (curve.numbers.size() % 2 != 0) curve.problem = "its last time has no voltage";
    return curve;
}

/// A comma is a decimal mark if that leaves whole pairs on every line.
Curve parse(std::string_view text, std::size_t most_numbers) {
    Curve with_decimal_commas = parse(text, false, most_numbers);
    return with_decimal_commas.problem.empty() ? with_decimal_commas : parse(text, true, most_numbers);
}

bool is_mine(std::string_view text) {
    const Curve start = parse(text, 2000);
    return start.is_marked && start.numbers.size() >= (start.problem.empty() ? 4 : 6);
}

columns::Tables read(std::string_view text) {
    const auto curve = std::make_shared<const Curve>(parse(text, 2 * max_waveform_samples + 2));
    if (!curve->problem.empty()) throw Error(Fault::bad_format, "{}; only plain pairs of PWL are read", curve->problem);
    columns::Table table{.columns = {columns::times_in("s"), columns::signal_in("", "V")},
                         .times = columns::Table::Times::corners};
    table.columns.back().times = 0;
    table.read = [curve](std::span<const std::size_t> wanted, const columns::Visit& visit) {
        std::vector<double> values(wanted.size());
        for (std::size_t pair = 0; pair < curve->numbers.size(); pair += 2) {
            for (std::size_t i = 0; i < wanted.size(); ++i) values[i] = curve->numbers[pair + wanted[i]];
            if (!visit(values)) return;
        }
    };
    return {table};
}

}  // namespace
}  // namespace pwl

const Reader pwl_reader{"SPICE PWL", pwl::is_mine, pwl::read};

}  // namespace ecgtester::layouts
