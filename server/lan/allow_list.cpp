#include "server/lan/allow_list.hpp"

#include <algorithm>
#include <charconv>

#include "instrument/base/error.hpp"

namespace ecgtester::lan {
namespace {

namespace ip = boost::asio::ip;

/// IPv4 as its IPv6 mapping, which is also how a socket on "::" sees it.
ip::address_v6::bytes_type bytes_of(const ip::address& address) {
    return (address.is_v4() ? make_address_v6(ip::v4_mapped, address.to_v4()) : address.to_v6()).to_bytes();
}

}  // namespace

AllowList::Range::Range(std::string_view key, const std::string& cidr) {
    const std::size_t slash = std::min(cidr.find('/'), cidr.size());
    boost::system::error_code error;
    const ip::address address = ip::make_address(cidr.substr(0, slash), error);
    const unsigned width = address.is_v4() ? 32 : 128;
    unsigned length = width;
    const char* end = cidr.data() + cidr.size();
    const bool numeric = slash == cidr.size() || (slash + 1 < cidr.size() && slash + 4 >= cidr.size() &&
                                                  std::from_chars(&cidr[slash + 1], end, length).ptr == end);
    if (error || !numeric || length > width)
        throw Error(Fault::out_of_range, "{} takes an address or a network such as 192.0.2.0/24, got '{}'", key, cidr);
    prefix = bytes_of(address);
    bits = 128 - width + length;
}

bool AllowList::Range::contains(const ip::address& address) const {
    const auto bytes = bytes_of(address);
    for (unsigned bit = 0; bit < bits; ++bit) {
        if (((bytes[bit / 8] ^ prefix[bit / 8]) & (0x80U >> bit % 8)) != 0) return false;
    }
    return true;
}

AllowList::AllowList(const std::vector<std::string>& allowed, const std::vector<std::string>& observers) {
    for (const std::string& cidr : allowed) allowed_.emplace_back("allow", cidr);
    for (const std::string& cidr : observers) observers_.emplace_back("observe", cidr);
}

std::optional<unsigned> AllowList::longest_match(const std::vector<Range>& ranges, const ip::address& address) {
    std::optional<unsigned> longest;
    for (const Range& range : ranges) {
        if (range.contains(address)) longest = std::max(longest.value_or(0), range.bits);
    }
    return longest;
}

bool AllowList::allows(const ip::address& address) const {
    return allowed_.empty() || longest_match(allowed_, address) || longest_match(observers_, address);
}

bool AllowList::only_observes(const std::string& address) const {
    if (observers_.empty()) return false;
    boost::system::error_code unknown;
    const ip::address parsed = ip::make_address(address, unknown);
    if (unknown) return true;
    const std::optional<unsigned> as_observer = longest_match(observers_, parsed);
    return as_observer && as_observer >= longest_match(allowed_, parsed);
}

}  // namespace ecgtester::lan
