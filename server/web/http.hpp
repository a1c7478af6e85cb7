// HTTP for the front panel: reads requests, and sends what the site answers a piece at a time.
#pragma once

#include "server/lan/connection.hpp"
#include "server/web/site.hpp"

namespace ecgtester::web {

[[nodiscard]] std::shared_ptr<lan::Connection> serve_http(lan::Socket socket, const Site& site, lan::OnClose on_close);

}  // namespace ecgtester::web
