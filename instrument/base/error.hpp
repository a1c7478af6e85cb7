// Why the instrument refuses something. what() names the cause and the mend.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

namespace ecgtester {

enum class Fault {
    conflict,  ///< Settings that are each valid but do not go together, or do not go with what is under way.
    busy,
    not_armed,
    aborted,
    out_of_range,
    too_large,
    no_data,
    bad_format,
    bad_name,
    not_found,
    storage,
    disk_full,
    hardware,
};

class Error : public std::runtime_error {
public:
    template <class... Args>
    Error(Fault fault, fmt::format_string<Args...> cause, Args&&... args)
        : std::runtime_error(without_nulls(fmt::format(cause, std::forward<Args>(args)...))), fault_(fault) {}

    [[nodiscard]] Fault fault() const { return fault_; }

private:
    /// A cause may quote a damaged file, and what() would end at the first one.
    static std::string without_nulls(std::string text) {
        std::ranges::replace(text, '\0', '?');
        return text;
    }

    Fault fault_;
};

}  // namespace ecgtester
