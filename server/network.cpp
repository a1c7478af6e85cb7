#include "server/network.hpp"

#include <spdlog/spdlog.h>

#include "server/commands/identity.hpp"
#include "server/lan/raw_socket.hpp"
#include "server/lan/telnet.hpp"
#include "server/lan/vxi11/channel.hpp"
#include "server/lan/vxi11/port_map.hpp"
#include "server/services.hpp"
#include "server/web/http.hpp"

namespace ecgtester {

using lan::Peer;
using lan::speaking;

Network::Network(boost::asio::io_context& io, const Options& options)
    : allowed_(options.allow, options.observe),
      site_settings_{.host_names = options.http_hosts},
      listener_(io, options.listen, allowed_) {
    const auto scpi =
        open("scpi", options.scpi, speaking([this](Peer& peer) { return start_raw_socket(peer, services_->device); }));
    open("telnet", options.telnet,
         speaking([this](Peer& peer) { return start_telnet(peer, services_->device, title()); }));
    const auto hislip = open("hislip", options.hislip, speaking([this](Peer& peer) { return hislip_->start(peer); }));
    open("http", options.http, [this](lan::Socket socket, lan::OnClose on_close) {
        return web::serve_http(std::move(socket), *site_, std::move(on_close));
    });
    if (options.vxi11.number) open_vxi11(io, options);

    std::vector<std::string>& resources = site_settings_.visa_resources;
    if (scpi) resources.push_back(fmt::format("{}::SOCKET", *scpi));
    if (hislip) resources.push_back(fmt::format("hislip0,{}::INSTR", *hislip));
    if (options.vxi11.number) resources.emplace_back("inst0::INSTR");
}

void Network::attach(Services& services) {
    services_ = &services;
    services.device.set_access_policy({.is_observer = std::bind_front(&lan::AllowList::only_observes, allowed_),
                                       .has_password = services.password_checker.has_value()});
    hislip_.emplace(services.device);
    links_.emplace(services.device, services.post);
    site_.emplace(services, site_settings_);
}

void Network::close() {
    registration_.reset();
    listener_.close();
    links_->close();
}

std::optional<std::uint16_t> Network::open(const std::string& protocol, const PortOption& port, lan::Serve serve) {
    if (!port.number) return std::nullopt;
    try {
        const boost::asio::ip::tcp::endpoint endpoint = listener_.listen(protocol, *port.number, std::move(serve));
        announcement_ += fmt::format("listening {} {}\n", protocol, lan::to_text(endpoint));
        return endpoint.port();
    } catch (const Error& error) {
        if (port.required) throw;
        spdlog::warn("going on without {}: {}", protocol, error.what());
        return std::nullopt;
    }
}

void Network::open_vxi11(boost::asio::io_context& io, const Options& options) {
    using namespace lan::vxi11;
    vxi11_port_ = *open("vxi11", options.vxi11,
                        speaking([this](Peer& peer) { return start_channel(peer, *links_, vxi11_port_); }));
    try {
        open("portmap", {port_map_port}, speaking([this](Peer& peer) {
                 return lan::rpc::start_stream(peer, std::make_unique<PortMap>(vxi11_port_), PortMap::longest_call);
             }));
    } catch (const Error& no_port) {
        if (!registration_.emplace(options.listen, vxi11_port_).accepted()) {
            throw Error(Fault::busy, "VXI-11 needs port 111 or a running rpcbind; {}", no_port.what());
        }
        return spdlog::info("registered VXI-11 with rpcbind");
    }
    discovery_.emplace(
        io, listener_.address(), port_map_port, allowed_,
        [map = PortMap{vxi11_port_}](std::string_view call) mutable { return lan::rpc::answer_datagram(map, call); });
}

std::string Network::title() const {
    const BoardInfo& board = services_->tester.board();
    std::string what = "no board is attached";
    if (board.attached) what = board.note.simulated ? "the board is SIMULATED" : "board " + board.note.serial;
    return fmt::format("{} {}, version {}; {}", identity::manufacturer, identity::model, identity::version, what);
}

}  // namespace ecgtester
