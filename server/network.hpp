// Every port of the daemon, and which protocol speaks on it.
#pragma once

#include <optional>
#include <string>

#include "server/lan/datagram_port.hpp"
#include "server/lan/hislip/server.hpp"
#include "server/lan/listener.hpp"
#include "server/lan/vxi11/links.hpp"
#include "server/lan/vxi11/registration.hpp"
#include "server/options.hpp"
#include "server/web/site.hpp"

namespace ecgtester {

struct Services;

class Network {
public:
    /// Takes the ports. That comes first, so that if one is in use, nothing else has been touched.
    Network(boost::asio::io_context& io, const Options& options);

    /// Call it before the io_context runs, and close() before the services end.
    void attach(Services& services);
    void close();

    /// A line for each port: listening <protocol> <address>:<port>
    [[nodiscard]] const std::string& announcement() const { return announcement_; }

private:
    /// Nothing if it is off, or if it is only a default and is taken.
    std::optional<std::uint16_t> open(const std::string& protocol, const PortOption& port, lan::Serve serve);
    void open_vxi11(boost::asio::io_context& io, const Options& options);
    [[nodiscard]] std::string title() const;

    Services* services_ = nullptr;
    lan::AllowList allowed_;
    std::optional<lan::hislip::Server> hislip_;
    std::optional<lan::vxi11::Links> links_;
    std::optional<web::Site> site_;
    web::Site::Settings site_settings_;
    lan::Listener listener_;
    std::uint16_t vxi11_port_ = 0;
    std::optional<lan::DatagramPort> discovery_;
    std::optional<lan::vxi11::Registration> registration_;
    std::string announcement_;
};

}  // namespace ecgtester
