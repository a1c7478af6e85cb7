#include "server/web/guard.hpp"

#include <arpa/inet.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "instrument/base/text.hpp"

namespace ecgtester::web {
namespace {

/// Without its port, or a final dot.
std::string name_in(std::string_view host) {
    const std::size_t colon = host.rfind(':');
    if (colon != std::string_view::npos && host.find_first_not_of("0123456789", colon + 1) == std::string_view::npos)
        host = host.substr(0, colon);
    if (host.ends_with('.')) host.remove_suffix(1);
    return lower_case(host);
}

bool is_address(const std::string& name) {
    in6_addr ignored{};
    if (!name.starts_with('[') || !name.ends_with(']')) return ::inet_pton(AF_INET, name.c_str(), &ignored) == 1;
    return ::inet_pton(AF_INET6, name.substr(1, name.size() - 2).c_str(), &ignored) == 1;
}

}  // namespace

Guard::Guard(const std::vector<std::string>& host_names) {
    std::array<char, 256> buffer{};
    ::gethostname(buffer.data(), buffer.size() - 1);
    const std::string own = lower_case(buffer.data());
    names_ = {"localhost", own, own.substr(0, own.find('.')) + ".local"};
    for (const std::string& name : host_names) names_.push_back(name_in(name));
}

// A foreign name that resolves to this computer would make that site's pages count as the panel's own.
std::optional<std::string> Guard::objection(std::string_view host, std::string_view origin) const {
    if (const std::string name = name_in(host);
        !host.empty() && !is_address(name) && std::ranges::find(names_, name) == names_.end())
        return "The instrument does not go by that name. Use its address, or give the name to ecgtesterd with "
               "--http-host.";
    const std::string page = lower_case(origin);
    if (!page.empty() &&
        (host.empty() || (page != "http://" + lower_case(host) && page != "https://" + lower_case(host))))
        return "Only the instrument's own pages may use it.";
    return std::nullopt;
}

}  // namespace ecgtester::web
