#include "server/lan/raw_socket.hpp"

#include <netinet/tcp.h>
#include <spdlog/spdlog.h>

#include <array>
#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>
#include <optional>

#include "scpi/ascii.hpp"
#include "scpi/session.hpp"

namespace ecgtester::lan {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

/// Any web page can make a browser POST to this port, and the body would then run as commands.
bool is_not_http(std::string_view line) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    constexpr std::string_view host = "Host:";
    constexpr std::string_view version = " HTTP/1.1";
    const bool request_line = line.size() > version.size() && scpi::is_digit(line.back()) &&
                              line.substr(line.size() - version.size()).starts_with(" HTTP/");
    if (!request_line && !scpi::equal_ignoring_case(line.substr(0, host.size()), host)) return true;
    spdlog::warn("dropped a connection that spoke HTTP to the SCPI port");
    return false;
}

class RawSocket final : public Connection, public std::enable_shared_from_this<RawSocket> {
public:
    RawSocket(Socket socket, scpi::Device& device, OnClose on_close)
        : socket_(std::move(socket)), on_close_(std::move(on_close)) {
        session_.emplace(device, scpi::Session::Hooks{.on_ready = [this] { pump_soon(); }, .admit = is_not_http});
    }

    void close() override {
        if (!session_) return;
        session_.reset();
        error_code ignored;
        socket_.close(ignored);
        on_close_(*this);
    }

    [[nodiscard]] bool lingering() const override { return hung_up_; }

    // Reading goes on while the session waits, as long as there is room, so that a hang-up is noticed.
    void read() {
        if (reading_ || hung_up_) return;
        if (input_.empty()) input_ = {buffer_.data(), 0};
        const auto used = static_cast<std::size_t>(input_.data() + input_.size() - buffer_.data());
        if (used == buffer_.size()) return;
        reading_ = true;
        socket_.async_read_some(asio::buffer(buffer_) + used,
                                [self = shared_from_this()](error_code error, std::size_t size) {
                                    self->reading_ = false;
                                    self->hung_up_ = error.failed();
                                    self->input_ = {self->input_.data(), self->input_.size() + size};
                                    self->unacknowledged_ = true;
                                    self->pump();
                                });
    }

private:
    /// Runs the session as far as it goes. A peer that has hung up, or half-closed, is still served what it sent.
    void pump() {
        if (!session_) return;
        scpi::Session& session = *session_;
        session.run(input_);
        if (session.broken()) return close();
        if (!writing_) write(session);
        if (hung_up_) {
            session.device().unlock(session);
            if (session.idle() && input_.empty() && !writing_) return close();
        }
        // A client with Nagle's algorithm on holds its next message until this one is acknowledged. With no reply to
        // carry the acknowledgement, the kernel would delay it by 40 ms.
        if (const int on = 1; std::exchange(unacknowledged_, false)) {
            ::setsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
        }
        read();
    }

    void pump_soon() {
        asio::post(socket_.get_executor(), [self = shared_from_this()] { self->pump(); });
    }

    void write(scpi::Session& session) {
        session.take_output(output_);
        if (output_.empty()) return;
        unacknowledged_ = false;
        error_code error;
        const std::size_t sent = session.muted() ? 0 : socket_.write_some(asio::buffer(output_), error);
        if (error && error != asio::error::would_block) session.mute();
        if (sent == output_.size() || session.muted()) {
            if (output_.size() >= scpi::Session::output_limit) pump_soon();  // It had paused; other clients go first.
            return;
        }
        writing_ = true;
        asio::async_write(socket_, asio::buffer(output_) + sent,
                          [self = shared_from_this()](error_code /*error*/, std::size_t /*size*/) {
                              self->writing_ = false;
                              self->pump();
                          });
    }

    Socket socket_;
    OnClose on_close_;
    std::optional<scpi::Session> session_;  ///< Gone once closed, though handlers may keep the rest a little longer.
    std::array<char, 32768> buffer_;
    std::string_view input_;  ///< The part of the buffer that the session has not taken.
    std::string output_;
    bool reading_ = false;
    bool writing_ = false;
    bool unacknowledged_ = false;
    bool hung_up_ = false;
};

}  // namespace

std::shared_ptr<Connection> serve_raw_socket(Socket socket, scpi::Device& device, OnClose on_close) {
    const auto connection = std::make_shared<RawSocket>(std::move(socket), device, std::move(on_close));
    connection->read();
    return connection;
}

}  // namespace ecgtester::lan
