// A UDP port that answers questions, broadcast ones too.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <string>
#include <string_view>

#include "server/lan/allow_list.hpp"
#include "server/lan/connection.hpp"

namespace ecgtester::lan {

class DatagramPort {
public:
    /// An empty answer is not sent.
    using Answer = std::function<std::string(std::string_view)>;

    DatagramPort(boost::asio::io_context& io, const boost::asio::ip::address& address, std::uint16_t port,
                 const AllowList& allowed, Answer answer);
    ~DatagramPort();
    DatagramPort(const DatagramPort&) = delete;
    DatagramPort& operator=(const DatagramPort&) = delete;

private:
    struct Ear;

    void receive(Ear& ear);

    const AllowList& allowed_;
    Answer answer_;
    std::list<Ear> ears_;  ///< The first is on the address itself, and sends the answers.
};

}  // namespace ecgtester::lan
