// SCPI on a plain TCP socket, as on port 5025.
#pragma once

#include <memory>

#include "scpi/device.hpp"
#include "server/lan/connection.hpp"

namespace ecgtester::lan {

[[nodiscard]] std::shared_ptr<Connection> serve_raw_socket(Socket socket, scpi::Device& device, OnClose on_close);

}  // namespace ecgtester::lan
