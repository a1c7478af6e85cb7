#include "scpi/parameters.hpp"

#include <fmt/core.h>

#include <array>

#include "scpi/ascii.hpp"

namespace scpi {
namespace {

std::string_view symbol(Unit unit) {
    switch (unit) {
        case Unit::none: break;
        case Unit::volt: return "V";
        case Unit::hertz: return "Hz";
        case Unit::second: return "s";
        case Unit::ohm: return "Ohm";
        case Unit::farad: return "F";
        case Unit::beats_per_minute: return "bpm";
    }
    return "";
}

/// The suffixes that an engineer is likely to want, of the many that suffix_scale() accepts.
std::string_view usual_suffixes(Unit unit) {
    switch (unit) {
        case Unit::none: break;
        case Unit::volt: return "V, MV or UV";
        case Unit::hertz: return "HZ or KHZ";
        case Unit::second: return "S, MS or US";
        case Unit::ohm: return "OHM, KOHM or MOHM (megohms)";
        case Unit::farad: return "F, UF, NF or PF";
        case Unit::beats_per_minute: return "BPM";
    }
    return "";
}

/// The power of ten that a suffix such as KOHM stands for, if it is one of `unit`.
std::optional<int> suffix_scale(std::string_view suffix, Unit unit) {
    static constexpr std::array<std::pair<std::string_view, int>, 13> multipliers{{{"", 0},
                                                                                   {"EX", 18},
                                                                                   {"PE", 15},
                                                                                   {"T", 12},
                                                                                   {"G", 9},
                                                                                   {"MA", 6},
                                                                                   {"K", 3},
                                                                                   {"M", -3},
                                                                                   {"U", -6},
                                                                                   {"N", -9},
                                                                                   {"P", -12},
                                                                                   {"F", -15},
                                                                                   {"A", -18}}};
    if (suffix.size() < symbol(unit).size()) return std::nullopt;
    const std::string_view prefix = suffix.substr(0, suffix.size() - symbol(unit).size());
    if (!equal_ignoring_case(suffix.substr(prefix.size()), symbol(unit))) return std::nullopt;
    // Letter case means nothing, so IEEE 488.2 (7.7.3.4) settles these two as mega.
    if (equal_ignoring_case(prefix, "M") && (unit == Unit::hertz || unit == Unit::ohm)) return 6;
    for (const auto& [name, power] : multipliers) {
        if (equal_ignoring_case(prefix, name)) return power;
    }
    return std::nullopt;
}

[[noreturn]] void refuse_suffix(Unit unit, const Argument& argument) {
    throw Error(Code::invalid_suffix,
                fmt::format("takes a value in {}, got {:.40}; write a plain number, or one with {}", symbol(unit),
                            argument.text, usual_suffixes(unit)));
}

/// The value of any numeric argument other than MINimum, MAXimum and DEFault, in base units.
template <class P>
double numeric_value(const P& parameter, const Argument& argument, Unit unit) {
    using enum Argument::Kind;
    if (argument.kind == word) {
        if (matches(argument.text, "INFinity")) return infinity;
        if (matches(argument.text, "NINFinity")) return -infinity;
        if (matches(argument.text, "NAN")) return not_a_number;
        refuse(Code::illegal_parameter_value, parameter.describe(), argument);
    }
    if (argument.kind != decimal && argument.kind != non_decimal) {
        refuse(Code::data_type_error, parameter.describe(), argument);
    }
    if (argument.suffix.empty()) return argument.value();
    if (unit == Unit::none) refuse(Code::suffix_not_allowed, "no unit", argument);
    const auto scale = suffix_scale(argument.suffix, unit);
    if (!scale) refuse_suffix(unit, argument);
    return argument.value(*scale);
}

std::string with_unit(const std::string& range, Unit unit) {
    return unit == Unit::none ? range : fmt::format("{} {}", range, symbol(unit));
}

}  // namespace

std::optional<Limit> limit_named(const Argument& argument) {
    if (argument.kind != Argument::Kind::word) return std::nullopt;
    if (matches(argument.text, "MINimum")) return Limit::minimum;
    if (matches(argument.text, "MAXimum")) return Limit::maximum;
    if (matches(argument.text, "DEFault")) return Limit::preset;
    return std::nullopt;
}

void refuse(Code code, std::string_view wanted, const Argument& argument) {
    constexpr std::size_t shown = 40;
    if (argument.kind == Argument::Kind::expression) code = Code::expression_not_allowed;
    const std::string_view got = argument.kind == Argument::Kind::block ? "a block" : argument.text.substr(0, shown);
    throw Error(code, fmt::format("takes {}, got {}", wanted, got));
}

double Number::parse(const Argument& argument) const {
    if (const auto which = limit_named(argument)) return limit(*which);
    const double value = numeric_value(*this, argument, unit);
    if (value < min || value > max) refuse(Code::data_out_of_range, describe(), argument);
    return value;
}

std::string Number::describe() const {
    return with_unit(max == infinity ? fmt::format("{:g} to INFinity", min) : fmt::format("{:g} to {:g}", min, max),
                     unit);
}

std::int64_t Integer::parse(const Argument& argument) const {
    if (const auto which = limit_named(argument)) return limit(*which);
    const double value = std::round(numeric_value(*this, argument, unit));
    if (value < static_cast<double>(min) || value > static_cast<double>(max)) {
        refuse(Code::data_out_of_range, describe(), argument);
    }
    return static_cast<Value>(value);
}

std::string Integer::describe() const { return with_unit(fmt::format("{} to {}", min, max), unit); }

std::string numbers_of(const Number* parameter) { return "real " + parameter->describe(); }
std::string numbers_of(const Integer* parameter) { return "integer " + parameter->describe(); }
std::string numbers_of(const void* /*parameter*/) { return {}; }

bool Boolean::parse(const Argument& argument) const {
    if (matches(argument.text, "ON")) return true;
    if (matches(argument.text, "OFF")) return false;
    if (const auto which = limit_named(argument)) return limit(*which);
    return std::round(numeric_value(*this, argument, Unit::none)) != 0;
}

std::string Text::parse(const Argument& argument) const {
    if (limit_named(argument) == Limit::preset) return Value{preset};
    if (argument.kind != Argument::Kind::string) {
        refuse(Code::data_type_error, fmt::format("the {} in quotes", name), argument);
    }
    return unquote(argument.text);
}

std::string Text::describe() const { return fmt::format("\"<{}>\"", name); }

Block::Value Block::parse(const Argument& argument) {
    if (argument.kind != Argument::Kind::block) refuse(Code::data_type_error, "a block such as #15hello", argument);
    if (const auto& refusal = argument.block->refusal) {
        throw Error(refusal->code(), fmt::format("cannot take its block: {}", refusal->what()));
    }
    return argument.block->sink;
}

Limit LimitName::parse(const Argument& argument) {
    if (const auto which = limit_named(argument)) return *which;
    const bool word = argument.kind == Argument::Kind::word;
    refuse(word ? Code::illegal_parameter_value : Code::parameter_not_allowed, "nothing, or " + describe(), argument);
}

}  // namespace scpi
