#include "server/daemon.hpp"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <cstdio>
#include <utility>  // before Asio, which in Boost 1.74 forgets it

#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

#include "server/event_loop.hpp"
#include "server/network.hpp"
#include "server/services.hpp"

namespace ecgtester {
namespace {

namespace asio = boost::asio;

/// Runs grow old, and other programs fill the disk, even while no job ends.
void keep_house(asio::steady_timer& timer, Services& services) {
    services.housekeeper.ask_for_round(services.slow_lane);
    timer.expires_after(std::chrono::minutes{10});
    timer.async_wait([&timer, &services](const boost::system::error_code& cancelled) {
        if (!cancelled) keep_house(timer, services);
    });
}

/// Ends a run so that the log has it whole, and leaves the board at its baseline.
void wind_down(asio::io_context& io, Services& services) {
    services.housekeeper.stop();
    services.abort();
    services.tester.set_output(false);
    const auto keep_waiting = asio::make_work_guard(io);
    while (services.tester.busy()) io.run_one();
}

}  // namespace

void serve(const Options& options) {
    spdlog::set_default_logger(spdlog::stderr_color_mt("ecgtesterd"));
    spdlog::set_pattern("%Y-%m-%d %T.%e %^%l%$: %v");
    spdlog::set_level(spdlog::level::from_str(options.log_level));
    // A closed pipe or a file size limit is then an error from write(), and not the end of the process.
    for (const int ignored : {SIGPIPE, SIGXFSZ}) std::ignore = std::signal(ignored, SIG_IGN);

    asio::io_context io{1};
    asio::signal_set signals{io, SIGINT, SIGTERM};
    bool stopping = false;
    signals.async_wait([&](auto /*error*/, int /*signal*/) { stopping = true; });

    Network network{io, options};
    Services services{options, [&io](Task task) { asio::post(io, std::move(task)); }};
    services.device.set_power_on(true);
    network.attach(services);
    asio::steady_timer housekeeping{io};
    keep_house(housekeeping, services);
    fmt::print("{}ready\n", network.announcement());
    std::ignore = std::fflush(stdout);

    EventLoop loop{io};
    while (!stopping) loop.run_one();
    spdlog::info("stopping");
    network.close();
    wind_down(io, services);
}

}  // namespace ecgtester
