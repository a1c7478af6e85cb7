#include "server/lan/datagram_port.hpp"

#include <ifaddrs.h>
#include <net/if.h>

#include <array>
#include <boost/asio/ip/udp.hpp>
#include <optional>

#include "instrument/base/error.hpp"

namespace ecgtester::lan {
namespace {

using boost::asio::ip::address_v4;
using boost::asio::ip::udp;

struct Interface {
    std::string name;
    address_v4 broadcast;
};

address_v4 address_of(const sockaddr* address) {
    return address_v4{ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr)};
}

/// The interface that has this address, if it can broadcast.
std::optional<Interface> interface_with(const boost::asio::ip::address& address) {
    ifaddrs* first = nullptr;
    if (!address.is_v4() || ::getifaddrs(&first) != 0) return std::nullopt;
    const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list{first, ::freeifaddrs};
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
        if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET ||
            (entry->ifa_flags & IFF_BROADCAST) == 0)
            continue;
        if (address_of(entry->ifa_addr) == address.to_v4())
            return Interface{entry->ifa_name,
                             address_v4{address.to_v4().to_uint() | ~address_of(entry->ifa_netmask).to_uint()}};
    }
    return std::nullopt;
}

}  // namespace

struct DatagramPort::Ear {
    udp::socket socket;
    udp::endpoint sender{};
    std::array<char, 2048> question{};
};

DatagramPort::DatagramPort(boost::asio::io_context& io, const boost::asio::ip::address& address, std::uint16_t port,
                           const AllowList& allowed, Answer answer)
    : allowed_(allowed), answer_(std::move(answer)) {
    try {
        ears_.push_back({udp::socket{io, {address, port}}});
        ears_.front().socket.non_blocking(true);
        // A socket on one address hears no broadcasts.
        if (const std::optional<Interface> own = interface_with(address)) {
            for (const address_v4& all : {own->broadcast, address_v4::broadcast()}) {
                if (all == address.to_v4()) continue;
                ears_.push_back({udp::socket{io, {all, port}}});
                ::setsockopt(ears_.back().socket.native_handle(), SOL_SOCKET, SO_BINDTODEVICE, own->name.c_str(),
                             static_cast<socklen_t>(own->name.size()));
            }
        }
    } catch (const boost::system::system_error& error) {
        throw Error(Fault::busy, "cannot listen on UDP port {}: {}", port, error.code().message());
    }
    for (Ear& ear : ears_) receive(ear);
}

DatagramPort::~DatagramPort() = default;

void DatagramPort::receive(Ear& ear) {
    ear.socket.async_receive_from(
        boost::asio::buffer(ear.question), ear.sender, [this, &ear](boost::system::error_code error, std::size_t size) {
            if (error == boost::asio::error::operation_aborted) return;
            if (!error && allowed_.allows(ear.sender.address())) {
                const std::string answer = answer_({ear.question.data(), size});
                if (!answer.empty()) ears_.front().socket.send_to(boost::asio::buffer(answer), ear.sender, 0, error);
            }
            receive(ear);
        });
}

}  // namespace ecgtester::lan
