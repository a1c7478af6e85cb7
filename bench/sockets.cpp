// Times the daemon at a port against the floor: a responder that parses nothing and sends the same bytes.
// The client is in C++ so that its own time does not flatter the ratio. It prints a name and two times a line.
#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/socket.h>

#include <cstdio>
#include <string>
#include <system_error>
#include <thread>

#include "bench/alternate.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::bench {
namespace {

using transport::Descriptor;

template <class T>
T checked(T result) {
    if (result < 0) throw std::system_error(errno, std::generic_category());
    return result;
}

/// The client has one core and whichever server it talks to another, as on two computers. Left to the scheduler, a
/// round trip takes half or twice the time by where the two happen to land.
enum class Side { client, server };

void pin(pid_t thread, Side side) {
    static const std::vector<std::size_t> cores = [] {
        cpu_set_t allowed{};
        checked(::sched_getaffinity(0, sizeof allowed, &allowed));
        std::vector<std::size_t> numbers;
        for (std::size_t core = 0; core < CPU_SETSIZE; ++core) {
            if (CPU_ISSET(core, &allowed)) numbers.push_back(core);
        }
        return numbers;
    }();
    cpu_set_t one{};
    CPU_SET(side == Side::client ? cores.front() : cores.back(), &one);
    checked(::sched_setaffinity(thread, sizeof one, &one));
}

sockaddr_in loopback(std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}, .sin_zero = {}};
}

void send_at_once(int socket) {
    const int on = 1;
    checked(::setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on));
}

void send_all(int socket, std::string_view bytes) {
    while (!bytes.empty())
        bytes.remove_prefix(static_cast<std::size_t>(checked(::send(socket, bytes.data(), bytes.size(), 0))));
}

std::string repeated(const std::string& text, std::size_t times) {
    std::string all;
    while (times-- > 0) all += text;
    return all;
}

/// Nagle's algorithm stays on, as PyVISA leaves it.
class Client {
public:
    explicit Client(std::uint16_t port) {
        const sockaddr_in address = loopback(port);
        checked(::connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address));
    }

    void write(std::string_view message) { send_all(socket_.get(), message); }

    void ask(std::string_view message, std::size_t reply_size) {
        write(message);
        while (reply_size > 0) reply_size -= receive().size();
    }

    /// A line, or a block if `size` says how long that is at least.
    std::string reply_to(std::string_view message, std::size_t size = 0) {
        write(message);
        std::string reply;
        while (reply.size() < size || !reply.ends_with('\n')) reply += receive();
        return reply;
    }

private:
    std::string_view receive() {
        const ssize_t size = checked(::recv(socket_.get(), buffer_.data(), buffer_.size(), 0));
        if (size == 0) throw std::runtime_error("the connection ended");
        return {buffer_.data(), static_cast<std::size_t>(size)};
    }

    Descriptor socket_{checked(::socket(AF_INET, SOCK_STREAM, 0))};
    std::string buffer_ = std::string(1 << 20, '\0');
};

/// Sends a reply, ready in memory, for each `query_size` bytes that one client sends.
class Floor {
public:
    Floor(std::size_t query_size, const std::string& reply, std::size_t most_at_once) {
        sockaddr_in address = loopback(0);
        socklen_t size = sizeof address;
        checked(::bind(listener_.get(), reinterpret_cast<const sockaddr*>(&address), size));
        checked(::getsockname(listener_.get(), reinterpret_cast<sockaddr*>(&address), &size));
        checked(::listen(listener_.get(), 1));
        port_ = ntohs(address.sin_port);
        thread_ = std::jthread{[this, query_size, reply_size = reply.size(), replies = repeated(reply, most_at_once)] {
            pin(0, Side::server);
            const Descriptor client{checked(::accept(listener_.get(), nullptr, nullptr))};
            send_at_once(client.get());
            std::string input(65536, '\0');
            for (std::size_t held = 0;; held %= query_size) {
                const ssize_t count = checked(::recv(client.get(), input.data(), input.size(), 0));
                if (count == 0) return;
                held += static_cast<std::size_t>(count);
                send_all(client.get(), std::string_view{replies}.substr(0, held / query_size * reply_size));
            }
        }};
    }

    [[nodiscard]] std::uint16_t port() const { return port_; }

private:
    Descriptor listener_{checked(::socket(AF_INET, SOCK_STREAM, 0))};
    std::uint16_t port_ = 0;
    std::jthread thread_;
};

void report(std::string_view name, int repeats, const std::function<void()>& own, const std::function<void()>& other) {
    const auto looped = [repeats](const std::function<void()>& work) {
        return [&work, repeats] {
            for (int i = 0; i < repeats; ++i) work();
        };
    };
    const auto [own_seconds, other_seconds] = alternate(looped(own), looped(other));
    fmt::print("{} {} {}\n", name, own_seconds / repeats, other_seconds / repeats);
}

void against_floor(std::string_view name, Client& daemon, const std::string& query, const std::string& reply,
                   std::size_t batch, int repeats) {
    const Floor floor{query.size(), reply, batch};
    Client bare{floor.port()};
    const std::string queries = repeated(query, batch);
    report(
        name, repeats, [&] { daemon.ask(queries, batch * reply.size()); },
        [&] { bare.ask(queries, batch * reply.size()); });
}

void measure(pid_t process, std::uint16_t port) {
    pin(0, Side::client);
    pin(process, Side::server);  // only its first thread, which has the sockets
    Client daemon{port};
    const std::string identify = "*IDN?\n";
    const std::string identity = daemon.reply_to(identify);
    against_floor("single", daemon, identify, identity, 1, 4000);
    against_floor("pipelined", daemon, identify, identity, 1000, 200);
    const auto query = [&] { daemon.ask(identify, identity.size()); };
    const auto write_and_query = [&] {
        daemon.write("CM:OFFS 0.25\n");
        query();
    };
    report("nagle", 2000, write_and_query, query);

    if (daemon.reply_to("FORM INT,16;:ACQ:TIME 10000;:INIT;*WAI;:LOG:PROG?\n") != "10000000,10000000\n")
        throw std::runtime_error("the run did not complete");
    const std::string fetch = "FETC:WAV?\n";
    against_floor("fetch", daemon, fetch, daemon.reply_to(fetch, std::string_view{"#820000000\n"}.size() + 20'000'000),
                  1, 3);
}

}  // namespace
}  // namespace ecgtester::bench

int main(int argc, char** argv) {
    try {
        if (argc != 3) throw std::invalid_argument("give the daemon's process id and its port");
        ecgtester::bench::measure(std::stoi(argv[1]), static_cast<std::uint16_t>(std::stoi(argv[2])));
        return 0;
    } catch (const std::exception& error) {
        std::ignore = std::fprintf(stderr, "bench-sockets: %s\n", error.what());
        return 2;
    }
}
