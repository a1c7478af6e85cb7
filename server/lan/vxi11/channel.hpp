// The core and abort channels of VXI-11, which share one port.
#pragma once

#include <cstdint>
#include <memory>

#include "server/lan/vxi11/links.hpp"

namespace ecgtester::lan::vxi11 {

constexpr std::uint32_t core_program = 0x0607AF;
constexpr std::uint32_t abort_program = 0x0607B0;
constexpr std::uint32_t program_version = 1;

[[nodiscard]] std::unique_ptr<Protocol> start_channel(Peer& peer, Links& links, std::uint16_t own_port);

}  // namespace ecgtester::lan::vxi11
