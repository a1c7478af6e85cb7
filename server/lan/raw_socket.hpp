// SCPI on a plain TCP socket, as on port 5025.
#pragma once

#include <memory>
#include <string_view>

#include "scpi/device.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan {

[[nodiscard]] std::unique_ptr<Protocol> start_raw_socket(Peer& peer, scpi::Device& device);

/// Any web page can make a browser POST to a port that takes lines, and the body would then run as commands.
[[nodiscard]] bool is_not_http(std::string_view line);

}  // namespace ecgtester::lan
