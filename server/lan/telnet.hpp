// SCPI over telnet, as on port 5024: a greeting, a prompt, errors as they happen, and a console for a person.
#pragma once

#include <memory>
#include <string_view>

#include "scpi/device.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan {

/// `title` is the first line of the greeting.
[[nodiscard]] std::unique_ptr<Protocol> start_telnet(Peer& peer, scpi::Device& device, std::string_view title);

}  // namespace ecgtester::lan
