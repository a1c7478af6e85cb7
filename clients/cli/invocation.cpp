#include "clients/cli/invocation.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "instrument/base/text.hpp"

namespace ecgtester::cli {

const std::optional<std::string>& Invocation::text(std::string_view flag) const {
    const auto found = flags.find(flag);
    if (found == flags.end()) throw std::logic_error(fmt::format("this command does not list --{}", flag));
    return found->second;
}

std::optional<double> Invocation::number(std::string_view flag) const {
    const std::optional<std::string>& given = text(flag);
    if (!given) return std::nullopt;
    if (const std::optional<double> value = parse_number(*given)) return value;
    throw std::runtime_error(fmt::format("--{} takes a number, got '{}'", flag, *given));
}

std::optional<double> Invocation::number(std::string_view flag, double least, double most) const {
    const std::optional<double> value = number(flag);
    if (value && (*value < least || *value > most))
        throw std::runtime_error(fmt::format("--{} takes {} to {}, got {}", flag, least, most, *value));
    return value;
}

std::optional<unsigned> Invocation::whole_number(std::string_view flag, unsigned least, unsigned most) const {
    const std::optional<double> value = number(flag, least, most);
    if (!value) return std::nullopt;
    if (*value != std::floor(*value))
        throw std::runtime_error(fmt::format("--{} takes a whole number, got {}", flag, *value));
    return static_cast<unsigned>(*value);
}

}  // namespace ecgtester::cli
