// Who may connect.
#pragma once

#include <string>
#include <vector>

#include <boost/asio/ip/address.hpp>

namespace ecgtester::lan {

class AllowList {
public:
    /// Addresses, or networks in CIDR notation. With none, everybody is allowed.
    explicit AllowList(const std::vector<std::string>& networks);

    [[nodiscard]] bool allows(const boost::asio::ip::address& address) const;

private:
    struct Range {
        explicit Range(const std::string& cidr);
        [[nodiscard]] bool contains(const boost::asio::ip::address& address) const;

        boost::asio::ip::address_v6::bytes_type prefix{};
        unsigned bits = 0;
    };

    std::vector<Range> ranges_;
};

}  // namespace ecgtester::lan
