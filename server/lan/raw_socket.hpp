// SCPI on a plain TCP socket, as on port 5025.
#pragma once

#include <memory>
#include <string_view>

#include "scpi/session.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan {

[[nodiscard]] std::unique_ptr<Protocol> start_raw_socket(Peer& peer, scpi::Device& device);

/// Any web page can make a browser POST to a port that takes lines, and the body would then run as commands.
[[nodiscard]] bool is_not_http(std::string_view line);

/// For a peer that has hung up, which is still served what it sent. It loses the lock, and its errand goes on only if
/// it is still listening.
void see_off(Peer& peer, scpi::Session& session);

}  // namespace ecgtester::lan
