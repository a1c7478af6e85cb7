#include "server/lan/connection.hpp"

#include <netinet/tcp.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

#include "scpi/session.hpp"
#include "server/lan/spare_buffers.hpp"

namespace ecgtester::lan {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

class TcpBackChannel final : public BackChannel {
public:
    TcpBackChannel(const Socket::executor_type& executor, const asio::ip::tcp::endpoint& client, Peer& to_wake)
        : line_(std::make_shared<Line>(executor)) {
        line_->socket.async_connect(client, [weak = std::weak_ptr{line_}, &to_wake](error_code error) {
            const auto line = weak.lock();
            if (!line) return;
            if (!error) line->socket.non_blocking(true, error);
            if (!error) line->socket.set_option(asio::ip::tcp::no_delay{true}, error);
            line->state = error ? State::failed : State::open;
            to_wake.wake();
        });
    }

    [[nodiscard]] State state() const override { return line_->state; }

    void send(std::string_view bytes) override {
        if (state() != State::open) return;
        error_code ignored;
        std::array<char, 1024> answers{};
        line_->socket.read_some(asio::buffer(answers), ignored);
        if (line_->socket.write_some(asio::buffer(bytes), ignored) != bytes.size()) line_->state = State::failed;
    }

private:
    struct Line {
        explicit Line(const Socket::executor_type& executor) : socket(executor) {}
        Socket socket;
        State state = State::connecting;
    };
    std::shared_ptr<Line> line_;
};

class TcpConnection final : public Connection, public Peer, public std::enable_shared_from_this<TcpConnection> {
public:
    TcpConnection(Socket socket, OnClose on_close)
        : socket_(std::move(socket)),
          descriptor_(socket_.native_handle()),
          address_(peer_address(socket_)),
          timer_(socket_.get_executor()),
          on_close_(std::move(on_close)) {}

    void begin(const StartProtocol& start) {
        protocol_ = start(*this);
        wake();
    }

    void close() override {
        if (!socket_.is_open()) return;
        error_code ignored;
        socket_.close(ignored);
        timer_.cancel();
        protocol_.reset();
        on_close_(*this);
    }

    [[nodiscard]] bool lingering() const override { return hung_up_ || !protocol_; }

    [[nodiscard]] const std::string& address() const override { return address_; }
    [[nodiscard]] std::string& output() override { return output_; }
    [[nodiscard]] bool congested() const override { return writing_ || output_.size() >= scpi::Session::output_limit; }
    [[nodiscard]] bool hung_up() const override { return hung_up_; }
    [[nodiscard]] bool deaf() const override { return deaf_; }
    [[nodiscard]] bool has_closed() const override {
        pollfd socket{.fd = descriptor_, .events = POLLRDHUP, .revents = 0};
        return hung_up_ || ::poll(&socket, 1, 0) > 0;
    }

    // TCP tells a closed socket from a half-closed one only by the reset that answers new data. One urgent byte draws
    // that reset, and a peer that is still listening does not find it in its stream. A second one would push it there.
    void probe() override {
        if (std::exchange(probed_, true)) return;
        watch_for_failure();
        error_code ignored;
        socket_.send(asio::buffer(" ", 1), Socket::message_out_of_band, ignored);
    }

    [[nodiscard]] bool input_waiting() const override {
        error_code ignored;
        return reading_ && socket_.available(ignored) > 0;
    }

    void wake() override {
        if (std::exchange(waking_, true)) return;
        asio::post(socket_.get_executor(), [self = shared_from_this()] {
            self->waking_ = false;
            self->pump();
        });
    }

    void wake_at(Clock::time_point time) override {
        timer_.expires_at(time);
        timer_.async_wait([self = shared_from_this()](error_code error) {
            if (!error) self->pump();
        });
    }

    void finish() override {
        finished_ = true;
        wake();
    }

    [[nodiscard]] std::unique_ptr<BackChannel> call_back(std::uint16_t port) override {
        error_code ignored;
        const asio::ip::tcp::endpoint client{socket_.remote_endpoint(ignored).address(),
                                             ignored ? std::uint16_t{0} : port};
        return std::make_unique<TcpBackChannel>(socket_.get_executor(), client, *this);
    }

private:
    void pump() {
        if (!socket_.is_open()) return;
        if (!finished_) protocol_->advance(input_);
        if (finished_) protocol_.reset();
        if (!writing_) write();
        if (finished_) return writing_ ? void() : close();
        // A client with Nagle's algorithm on holds its next message until this one is acknowledged. With no reply to
        // carry the acknowledgement, the kernel would delay it by 40 ms.
        if (const int on = 1; std::exchange(unacknowledged_, false)) {
            ::setsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
        }
        read();
    }

    // Reading goes on while the protocol waits, as long as there is room, so that a hang-up is noticed.
    void read() {
        if (reading_ || hung_up_) return;
        if (input_.size() == buffer_.size()) return watch_for_failure();
        if (input_.data() != buffer_.data()) std::ranges::copy(input_, buffer_.begin());
        input_ = {buffer_.data(), input_.size()};
        reading_ = true;
        socket_.async_read_some(asio::buffer(buffer_) + input_.size(),
                                [self = shared_from_this()](error_code error, std::size_t size) {
                                    self->reading_ = false;
                                    self->hung_up_ = self->hung_up_ || error.failed();
                                    self->input_ = {self->input_.data(), self->input_.size() + size};
                                    self->unacknowledged_ = true;
                                    self->pump();
                                });
    }

    /// With no room to read, a reset or a failed keep-alive would otherwise go unseen, and a lock stay taken.
    void watch_for_failure() {
        if (std::exchange(watching_, true)) return;
        socket_.async_wait(Socket::wait_error, [self = shared_from_this()](error_code /*error*/) {
            self->hung_up_ = self->deaf_ = true;
            self->pump();
        });
    }

    void write() {
        if (output_.empty()) return;
        unacknowledged_ = false;
        if (congested()) wake();  // The protocol may have paused; other clients go first.
        error_code error;
        const std::size_t sent = deaf_ ? 0 : socket_.write_some(asio::buffer(output_), error);
        if (error && error != asio::error::would_block) deaf_ = true;
        if (sent == output_.size() || deaf_) return SpareBuffers::recycle(output_);
        writing_ = true;
        sending_ = std::exchange(output_, {});
        // Asio would otherwise offer the kernel 64 KiB at a time.
        const auto all_at_once = [](error_code failure, std::size_t /*size*/) { return failure ? 0 : SIZE_MAX; };
        asio::async_write(socket_, asio::buffer(sending_) + sent, all_at_once,
                          [self = shared_from_this()](error_code failure, std::size_t /*size*/) {
                              self->writing_ = false;
                              self->deaf_ = self->deaf_ || failure.failed();
                              SpareBuffers::recycle(self->sending_);
                              self->sending_.shrink_to_fit();
                              self->pump();
                          });
    }

    Socket socket_;
    int descriptor_;
    std::string address_;
    asio::steady_timer timer_;
    OnClose on_close_;
    std::array<char, Protocol::input_capacity> buffer_;
    std::string_view input_;  ///< The part of the buffer that the protocol has not taken.
    std::string output_;
    std::string sending_;
    bool reading_ = false;
    bool writing_ = false;
    bool watching_ = false;
    bool probed_ = false;
    bool waking_ = false;
    bool unacknowledged_ = false;
    bool hung_up_ = false;
    bool deaf_ = false;
    bool finished_ = false;
    std::unique_ptr<Protocol> protocol_;  ///< Gone once finished, though handlers may keep the rest a little longer.
};

}  // namespace

std::string peer_address(const Socket& socket) {
    error_code gone;
    const asio::ip::address address = socket.remote_endpoint(gone).address();
    if (gone) return "unknown";
    if (address.is_v6() && address.to_v6().is_v4_mapped())
        return asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string();
    return address.to_string();
}

Serve speaking(StartProtocol start) {
    return [start = std::move(start)](Socket socket, OnClose on_close) {
        auto connection = std::make_shared<TcpConnection>(std::move(socket), std::move(on_close));
        connection->begin(start);
        return connection;
    };
}

}  // namespace ecgtester::lan
