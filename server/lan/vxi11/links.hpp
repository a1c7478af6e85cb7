// The links of VXI-11, each with a SCPI session of its own.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>

#include "instrument/base/worker.hpp"
#include "scpi/exchange.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan::vxi11 {

using LinkId = std::uint32_t;

struct Link {
    Peer* peer = nullptr;  ///< None once it has been destroyed.
    std::optional<scpi::Exchange> exchange{};
    scpi::Exchange::Tag sendings = 0;
    bool passes_lock = false;  ///< To inst_status, which a VISA lock treats as it does the raw socket.
    bool in_call = false;
    bool aborted = false;
    std::function<void()> request_service{};
};

/// A link outlives its client until what it was sent has run, since `lxi scpi` destroys it straight after its write.
class Links {
public:
    static constexpr std::size_t most = 256;

    Links(scpi::Device& device, Post post) : device_(device), post_(std::move(post)) {}

    /// Nothing if all are in use.
    [[nodiscard]] std::optional<LinkId> create(Peer& peer);
    /// Null unless it is in use.
    [[nodiscard]] Link* find(LinkId id);
    void destroy(LinkId id);
    void destroy_all_of(const Peer& peer);
    /// Drops even those that have work left.
    void close() { links_.clear(); }

private:
    void run(LinkId id);

    scpi::Device& device_;
    Post post_;
    std::map<LinkId, Link> links_;
    LinkId last_id_ = 0;
};

}  // namespace ecgtester::lan::vxi11
