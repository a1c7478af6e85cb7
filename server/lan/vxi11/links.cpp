#include "server/lan/vxi11/links.hpp"

#include <algorithm>
#include <vector>

namespace ecgtester::lan::vxi11 {

std::optional<LinkId> Links::create(Peer& peer) {
    if (links_.size() == most) {
        const auto left = std::ranges::find_if(links_, [](const auto& entry) { return entry.second.peer == nullptr; });
        if (left == links_.end()) return std::nullopt;
        links_.erase(left);
    }
    constexpr LinkId highest = 0x7FFFFFFF;  // Clients keep it in a signed integer.
    do {
        last_id_ = last_id_ % highest + 1;
    } while (links_.contains(last_id_));
    Link& link = links_[last_id_];
    link.peer = &peer;
    link.exchange.emplace(
        device_,
        scpi::Exchange::Hooks{.on_ready = [this, id = last_id_] { post_([this, id] { run(id); }); },
                              .on_service_request =
                                  [&link](std::uint8_t /*status_byte*/) {
                                      if (link.request_service) link.request_service();
                                  },
                              .has_closed = [&link] { return link.peer != nullptr && link.peer->has_closed(); }});
    link.exchange->session().set_address(peer.address());
    return last_id_;
}

Link* Links::find(LinkId id) {
    const auto found = links_.find(id);
    return found != links_.end() && found->second.peer != nullptr ? &found->second : nullptr;
}

void Links::destroy(LinkId id) {
    Link& link = links_.at(id);
    link.peer = nullptr;
    link.request_service = nullptr;
    link.exchange->abandon();
    run(id);
}

void Links::destroy_all_of(const Peer& peer) {
    std::vector<LinkId> ids;
    for (const auto& [id, link] : links_) {
        if (link.peer == &peer) ids.push_back(id);
    }
    for (const LinkId id : ids) destroy(id);
}

void Links::run(LinkId id) {
    const auto found = links_.find(id);
    if (found == links_.end()) return;
    Link& link = found->second;
    link.exchange->run();
    if (link.peer != nullptr) {
        link.peer->wake();
    } else if (link.exchange->idle() || link.exchange->session().broken()) {
        links_.erase(found);
    }
}

}  // namespace ecgtester::lan::vxi11
