// HiSLIP, as on port 4880: reads each connection's messages, and pairs connections into links.
#pragma once

#include <cstdint>
#include <map>
#include <memory>

#include "scpi/device.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan::hislip {

class Link;

/// It must outlive its connections.
class Server {
public:
    explicit Server(scpi::Device& device) : device_(device) {}

    [[nodiscard]] std::unique_ptr<Protocol> start(Peer& peer);

private:
    class Channel;

    scpi::Device& device_;
    std::map<std::uint16_t, std::weak_ptr<Link>> links_;
    std::uint16_t last_id_ = 0;
};

}  // namespace ecgtester::lan::hislip
