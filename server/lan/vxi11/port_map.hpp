// How clients find the VXI-11 port: they ask port 111, where rpcbind answers, or else this port mapper (RFC 1833).
#pragma once

#include <cstdint>
#include <string>

#include "server/lan/vxi11/rpc.hpp"

namespace ecgtester::lan::vxi11 {

constexpr std::uint16_t port_map_port = 111;

/// It knows only itself and this instrument.
class PortMap final : public rpc::Service {
public:
    static constexpr std::size_t longest_call = 2048;

    explicit PortMap(std::uint16_t core_port) : core_port_(core_port) {}

    [[nodiscard]] std::optional<std::uint32_t> version_of(std::uint32_t program) const override;
    std::optional<std::string> answer(rpc::Call call) override;

private:
    std::uint16_t core_port_;
};

}  // namespace ecgtester::lan::vxi11
