// What the listener needs of a connection, whatever its protocol.
#pragma once

#include <functional>
#include <utility>  // before Asio, which in Boost 1.74 forgets it

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>

namespace ecgtester::lan {

using Socket = boost::asio::basic_stream_socket<boost::asio::ip::tcp, boost::asio::io_context::executor_type>;

class Connection {
public:
    virtual ~Connection() = default;

    /// Ends it now, with its session, and calls its OnClose.
    virtual void close() = 0;
    /// The peer has hung up, and it lingers only to finish what it was sent.
    [[nodiscard]] virtual bool lingering() const = 0;
};

using OnClose = std::function<void(const Connection&)>;

}  // namespace ecgtester::lan
