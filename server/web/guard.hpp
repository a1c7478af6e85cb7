// Keeps other sites that are open in the user's browser away from the instrument.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::web {

class Guard {
public:
    /// The names by which the panel may be reached, besides addresses, localhost and this computer's own name.
    explicit Guard(const std::vector<std::string>& host_names);

    /// Why a request with these headers is refused, if it is. A browser always sends Host, and sends Origin with
    /// whatever could act.
    [[nodiscard]] std::optional<std::string> objection(std::string_view host, std::string_view origin) const;

private:
    std::vector<std::string> names_;
};

}  // namespace ecgtester::web
