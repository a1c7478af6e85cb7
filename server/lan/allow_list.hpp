// Who may connect, and who of those may only observe.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <boost/asio/ip/address.hpp>

namespace ecgtester::lan {

class AllowList {
public:
    /// Each is an address, or a network in CIDR notation. If `allowed` is empty, everybody may connect.
    AllowList(const std::vector<std::string>& allowed, const std::vector<std::string>& observers);

    [[nodiscard]] bool allows(const boost::asio::ip::address& address) const;
    /// If both lists cover the address, the narrower network decides, and of two equal ones the observers'. Where there
    /// are observers, a text that is no address counts as one.
    [[nodiscard]] bool only_observes(const std::string& address) const;

private:
    struct Range {
        /// `key` names the option in an error.
        Range(std::string_view key, const std::string& cidr);
        [[nodiscard]] bool contains(const boost::asio::ip::address& address) const;

        boost::asio::ip::address_v6::bytes_type prefix{};
        unsigned bits = 0;
    };

    /// The length of the longest prefix that matches. Nothing, which compares as less than any, if none does.
    [[nodiscard]] static std::optional<unsigned> longest_match(const std::vector<Range>& ranges,
                                                               const boost::asio::ip::address& address);

    std::vector<Range> allowed_;
    std::vector<Range> observers_;
};

}  // namespace ecgtester::lan
