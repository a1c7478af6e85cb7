// Typed parameters. One declaration parses, validates, formats and documents a value.
//
// A parameter type has a `Value`, parse() and describe(). A setting's also has format(), `preset` and limit().
// One that does not take exactly one argument has `arity`, and its parse() gets all that are left.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "scpi/format.hpp"
#include "scpi/parser.hpp"

namespace scpi {

enum class Unit { none, volt, hertz, second, ohm, farad, beats_per_minute };

enum class Limit { minimum, maximum, preset };
/// Which of MINimum, MAXimum and DEFault an argument is, if any.
[[nodiscard]] std::optional<Limit> limit_named(const Argument& argument);

/// Throws `code` with the cause "takes <wanted>, got <argument>". The tree puts the command's name in front.
[[noreturn]] void refuse(Code code, std::string_view wanted, const Argument& argument);

template <class T>
[[nodiscard]] constexpr T pick(Limit limit, T minimum, T maximum, T preset) {
    if (limit == Limit::preset) return preset;
    return limit == Limit::minimum ? minimum : maximum;
}

struct Number {
    using Value = double;
    Unit unit = Unit::none;
    double min = 0;
    double max = 0;
    double preset = 0;

    [[nodiscard]] Value parse(const Argument& argument) const;
    [[nodiscard]] Value limit(Limit which) const { return pick(which, min, max, preset); }
    [[nodiscard]] static std::string format(Value value) { return format_real(value); }
    [[nodiscard]] std::string describe() const;
};

/// Takes any numeric form, and rounds it.
struct Integer {
    using Value = std::int64_t;
    Unit unit = Unit::none;
    Value min = 0;
    Value max = 0;
    Value preset = 0;

    [[nodiscard]] Value parse(const Argument& argument) const;
    [[nodiscard]] Value limit(Limit which) const { return pick(which, min, max, preset); }
    [[nodiscard]] static std::string format(Value value) { return std::to_string(value); }
    [[nodiscard]] std::string describe() const;
};

struct Boolean {
    using Value = bool;
    bool preset = false;

    [[nodiscard]] Value parse(const Argument& argument) const;
    [[nodiscard]] Value limit(Limit which) const { return pick(which, false, true, preset); }
    [[nodiscard]] static std::string format(Value value) { return value ? "1" : "0"; }
    [[nodiscard]] static std::string describe() { return "ON|OFF|1|0"; }
};

/// One of a list of mnemonics, each standing for a value of T.
template <class T>
struct Choice {
    using Value = T;
    std::vector<std::pair<std::string_view, T>> options;
    T preset{};

    [[nodiscard]] Value parse(const Argument& argument) const {
        if (argument.kind != Argument::Kind::word) refuse(Code::data_type_error, describe(), argument);
        for (const auto& [mnemonic, value] : options) {
            if (matches(argument.text, mnemonic)) return value;
        }
        if (const auto which = limit_named(argument)) return limit(*which);
        refuse(Code::illegal_parameter_value, describe(), argument);
    }
    [[nodiscard]] Value limit(Limit which) const {
        return pick(which, options.front().second, options.back().second, preset);
    }
    [[nodiscard]] std::string format(Value value) const {
        for (const auto& [mnemonic, option] : options) {
            if (option == value) return short_form(mnemonic);
        }
        throw Error(Code::execution_error, "a value has no mnemonic among " + describe());
    }
    [[nodiscard]] std::string describe() const {
        std::string text;
        for (const auto& option : options) (text += text.empty() ? "" : "|") += option.first;
        return text;
    }
};

/// A quoted string.
struct Text {
    using Value = std::string;
    std::string_view name;
    std::string_view preset{};

    [[nodiscard]] Value parse(const Argument& argument) const;
    [[nodiscard]] Value limit(Limit /*which*/) const { return Value{preset}; }
    [[nodiscard]] static std::string format(std::string_view value) { return quote(value); }
    [[nodiscard]] std::string describe() const;
};

/// Arbitrary bytes, which by now are in the sink that InputPolicy::open_block made for them.
struct Block {
    using Value = std::shared_ptr<BlockSink>;

    [[nodiscard]] static Value parse(const Argument& argument);
    [[nodiscard]] static std::string describe() { return "<block>"; }
};

/// The argument of a setting's query.
struct LimitName {
    using Value = Limit;

    [[nodiscard]] static Value parse(const Argument& argument);
    [[nodiscard]] static std::string describe() { return "MINimum|MAXimum|DEFault"; }
};

struct Arity {
    std::size_t least = 1;
    std::size_t most = 1;
};

template <class P>
concept HasArity = requires { P::arity; };

template <class P>
[[nodiscard]] constexpr Arity arity_of() {
    if constexpr (HasArity<P>) return P::arity;
    return {};
}

/// Parses one parameter from the front of `arguments`, and drops what it used.
template <class P>
[[nodiscard]] typename P::Value consume(const P& parameter, std::span<const Argument>& arguments) {
    const auto own = arguments.first(std::min(arity_of<P>().most, arguments.size()));
    arguments = arguments.subspan(own.size());
    if constexpr (HasArity<P>) {
        return parameter.parse(own);
    } else {
        return parameter.parse(own.front());
    }
}

/// Shows a parameter in the manual by its meaning instead of its range.
template <class P>
struct Named : P {
    Named(std::string_view label, P parameter) : P(std::move(parameter)), label_(label) {}
    [[nodiscard]] std::string describe() const { return '<' + std::string{label_} + '>'; }

private:
    std::string_view label_;
};

/// A trailing parameter that may be left out. DEFault leaves it out too, so that a later one can be given.
template <class P>
struct Optional {
    using Value = std::optional<typename P::Value>;
    static constexpr Arity arity{.least = 0, .most = 1};
    P parameter;

    [[nodiscard]] Value parse(std::span<const Argument> arguments) const {
        if (arguments.empty()) return std::nullopt;
        if (!std::is_same_v<P, LimitName> && limit_named(arguments.front()) == Limit::preset) return std::nullopt;
        return parameter.parse(arguments.front());
    }
    [[nodiscard]] std::string describe() const { return '[' + parameter.describe() + ']'; }
};

template <class P>
Optional(P) -> Optional<P>;

/// The numbers that a parameter takes, whatever it is named: "real 0 to 1 V", "integer 0 to 9", or else nothing.
[[nodiscard]] std::string numbers_of(const Number* parameter);
[[nodiscard]] std::string numbers_of(const Integer* parameter);
[[nodiscard]] std::string numbers_of(const void* parameter);

template <class P>
[[nodiscard]] std::string numbers_of(const Optional<P>* optional) {
    return numbers_of(&optional->parameter);
}

}  // namespace scpi
