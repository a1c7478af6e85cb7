// The names under which files store an enumeration's values.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

#include "instrument/base/error.hpp"

namespace ecgtester {

/// In the order of the enumerators.
template <class Enum, std::size_t N>
struct EnumNames {
    std::array<std::string_view, N> names;

    [[nodiscard]] std::string_view name(Enum value) const { return names.at(static_cast<std::size_t>(value)); }

    [[nodiscard]] Enum value(std::string_view name) const {
        const auto found = std::ranges::find(names, name);
        if (found == names.end()) throw Error(Fault::bad_format, "\"{:.40}\" is not a value this version knows", name);
        return static_cast<Enum>(found - names.begin());
    }
};

template <class Enum, class... Names>
constexpr EnumNames<Enum, sizeof...(Names)> enum_names(const Names&... names) {
    return {{std::string_view{names}...}};
}

}  // namespace ecgtester
