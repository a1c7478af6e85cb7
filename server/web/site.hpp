// What the web server has at each path. Nothing here changes the instrument: the panel does that in SCPI.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "instrument/base/download.hpp"
#include "server/web/guard.hpp"

namespace ecgtester {
struct Services;
class Worker;
}  // namespace ecgtester

namespace ecgtester::web {

struct Request {
    std::string method;
    std::string target;
    std::string host;
    std::string origin;
    std::string own_address;  ///< The one that the client reached.
};

struct Response {
    unsigned status = 0;
    std::map<std::string, std::string> headers;
    Download body;

    /// The extension, such as ".css", gives the type.
    [[nodiscard]] static Response of(std::string_view extension, Download body);
    [[nodiscard]] static Response text(unsigned status, const std::string& message);
};

class Site {
public:
    static constexpr std::string_view scpi_path = "/scpi";

    struct Settings {
        std::vector<std::string> host_names{};
        std::vector<std::string> visa_resources{};  ///< What follows TCPIP::<address>::
    };

    Site(Services& services, const Settings& settings)
        : services_(services), guard_(settings.host_names), visa_resources_(settings.visa_resources) {}

    [[nodiscard]] Services& services() const { return services_; }
    [[nodiscard]] std::optional<Response> refusal(const Request& request) const;
    /// The work that makes the response. It is for worker_for(), and does not throw.
    [[nodiscard]] std::function<Response()> route(const Request& request) const;
    [[nodiscard]] Worker& worker_for(const Request& request) const;

private:
    [[nodiscard]] std::function<Response()> find(const std::string& path, const std::string& own_address) const;
    [[nodiscard]] std::string identification(const std::string& own_address) const;

    Services& services_;
    Guard guard_;
    std::vector<std::string> visa_resources_;
};

}  // namespace ecgtester::web
