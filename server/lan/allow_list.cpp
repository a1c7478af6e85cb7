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

AllowList::Range::Range(const std::string& cidr) {
    const std::size_t slash = std::min(cidr.find('/'), cidr.size());
    boost::system::error_code error;
    const ip::address address = ip::make_address(cidr.substr(0, slash), error);
    const unsigned width = address.is_v4() ? 32 : 128;
    unsigned length = width;
    const char* end = cidr.data() + cidr.size();
    const bool numeric = slash == cidr.size() || (slash + 1 < cidr.size() && slash + 4 >= cidr.size() &&
                                                  std::from_chars(&cidr[slash + 1], end, length).ptr == end);
    if (error || !numeric || length > width)
        throw Error(Fault::out_of_range, "allow takes an address or a network such as 192.0.2.0/24, got '{}'", cidr);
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

AllowList::AllowList(const std::vector<std::string>& networks) : ranges_(networks.begin(), networks.end()) {}

bool AllowList::allows(const ip::address& address) const {
    return ranges_.empty() || std::ranges::any_of(ranges_, [&](const Range& range) { return range.contains(address); });
}

}  // namespace ecgtester::lan
