// A SCPI session on a WebSocket. It carries the bytes of the raw socket, and where its frames end means nothing.
#pragma once

#include "scpi/device.hpp"
#include "server/lan/connection.hpp"

#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/message.hpp>

namespace ecgtester::web {

using Handshake = boost::beast::http::request<boost::beast::http::empty_body>;

[[nodiscard]] std::shared_ptr<lan::Connection> serve_websocket(lan::Socket socket, const Handshake& handshake,
                                                               scpi::Device& device, lan::OnClose on_close);

}  // namespace ecgtester::web
