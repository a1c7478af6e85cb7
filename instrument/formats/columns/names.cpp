#include "instrument/formats/columns/names.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/units.hpp"

namespace ecgtester::columns {
namespace {

std::string_view without_brackets(std::string_view unit) {
    return unit.starts_with('(') || unit.starts_with('[') ? unit_part(unit) : unit;
}

bool says_time(std::string_view name) {
    const std::string lower = lower_case(name);
    return has_word(lower, "time timestamp timestamps zeit temps tiempo elapsed") || lower.starts_with("x-axis") ||
           lower.substr(0, lower.find_first_of(" _([/")) == "t";
}

bool says_counter(std::string_view name) {
    const std::string lower = lower_case(name);
    for (std::string_view ending : {"", "#", "no", "no.", "nr", "nr.", "num", "number", "index", "id"}) {
        if (!lower.ends_with(ending)) continue;
        std::string_view stem = std::string_view{lower}.substr(0, lower.size() - ending.size());
        if (stem.ends_with(' ') || stem.ends_with('_')) stem.remove_suffix(1);
        if (is_one_of(stem, "sample samples index idx nseq seq sequence count counter row n no no. nr nr. #"))
            return true;
    }
    return lower == "unnamed: 0";
}

}  // namespace

Column signal_in(std::string_view name, std::string_view unit) {
    unit = without_brackets(unit);
    const std::optional<double> volts = volts_in(unit);
    return {.name = std::string{name}, .unit = volts, .unknown_unit = std::string{volts ? "" : unit}};
}

Column times_in(std::string_view unit) {
    unit = without_brackets(unit);
    const bool clock = lower_case(unit).find("m:s") != std::string::npos;
    std::optional<double> seconds = clock ? 1 : seconds_in(unit);
    // As in "0.004 sec".
    std::string_view rest = unit;
    if (const auto count = parse_number(take_word(rest)); count > 0.0 && seconds_in(rest))
        seconds = *count * *seconds_in(rest);
    return {.role = Column::Role::time, .unit = seconds, .unknown_unit = std::string{seconds ? "" : unit}};
}

std::string_view unit_part(std::string_view name) {
    if (const std::size_t open = name.find_last_of("(["); open != std::string_view::npos) {
        return trim(name.substr(open + 1, name.find_first_of(")]", open) - open - 1));
    }
    const std::size_t last = name.find_last_of(" _/.-");
    const bool a_lead = name.ends_with(" V") && !name.ends_with(" in V");
    return a_lead ? "" : name.substr(last + 1);
}

Column describe(std::string_view name, std::string_view unit) {
    Column column = signal_in(name, unit);
    // "5 uV" is not a microvolt.
    if (const std::string_view stated = without_brackets(unit);
        stated.find_first_of("0123456789") == 0 && !parse_number(stated)) {
        if (Column times = times_in(stated); times.unit) return times;
        if (volts_in(unit_part(stated))) return column;
    }
    for (const std::string_view text : {unit, unit_part(unit), unit_part(name)}) {
        if (const auto volts = volts_in(text)) return {column.name, Column::Role::signal, volts};
        // "min", "hr" and "d" are as often something else, so longer units make no column a time by themselves.
        if (const auto seconds = seconds_in(text); seconds && *seconds <= 1 && !says_time(name))
            return {column.name, Column::Role::time, seconds};
    }
    if (says_time(name)) {
        column.role = Column::Role::time;
        read_time_unit(column);
    }
    if (says_counter(name) || says_counter(unit)) column.role = Column::Role::counter;
    return column;
}

void read_time_unit(Column& column) {
    const std::string_view name = column.name;
    const bool set_apart = name.find_first_of("([/") != std::string_view::npos;
    const Column stated = times_in(!column.unknown_unit.empty() ? column.unknown_unit
                                   : set_apart                  ? unit_part(name)
                                                                : "");
    column.unit = stated.unit;
    column.unknown_unit = stated.unknown_unit;
    if (column.unit || !column.unknown_unit.empty()) return;
    for (const std::string& word : words_of(name)) {
        if (const auto seconds = seconds_in(word)) column.unit = seconds;
    }
    // "time_10ms" counts something else than milliseconds.
    if (const std::string_view last = unit_part(name);
        column.unit && last.find_first_of("0123456789") == 0 && !parse_number(last)) {
        column.unit.reset();
        column.unknown_unit = last;
    }
}

}  // namespace ecgtester::columns
