#include "server/web/websocket.hpp"

#include <array>
#include <boost/asio/post.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "scpi/session.hpp"

namespace ecgtester::web {
namespace {

using boost::system::error_code;

class WebSocket final : public lan::Connection, public std::enable_shared_from_this<WebSocket> {
public:
    WebSocket(lan::Socket socket, lan::OnClose on_close) : stream_(std::move(socket)), on_close_(std::move(on_close)) {}

    void accept(const Handshake& handshake, scpi::Device& device) {
        const auto pump_soon = [this] {
            boost::asio::post(stream_.get_executor(), [self = shared_from_this()] { self->pump(); });
        };
        session_.emplace(device, scpi::Session::Hooks{.on_ready = pump_soon});
        session_->set_address(lan::peer_address(stream_.next_layer()));
        stream_.binary(true);
        stream_.auto_fragment(false);
        stream_.read_message_max(0);  // The session has the limits, and no message is held here.
        stream_.async_accept(handshake,
                             [self = shared_from_this()](error_code error) { error ? self->close() : self->pump(); });
    }

    void close() override {
        if (!session_) return;
        session_.reset();
        error_code ignored;
        stream_.next_layer().close(ignored);
        on_close_(*this);
    }

    [[nodiscard]] bool lingering() const override { return false; }

private:
    void pump() {
        if (!session_) return;
        std::string_view rest = input_;
        session_->run(rest);
        input_.erase(0, input_.size() - rest.size());
        if (session_->broken()) return close();
        if (!writing_) write();
        if (!reading_) input_.size() < buffer_.size() ? read() : watch_for_failure();
    }

    void read() {
        reading_ = true;
        stream_.async_read_some(boost::asio::buffer(buffer_),
                                [self = shared_from_this()](error_code error, std::size_t size) {
                                    self->reading_ = false;
                                    self->input_.append(self->buffer_.data(), size);
                                    error ? self->close() : self->pump();
                                });
    }

    void watch_for_failure() {
        if (std::exchange(watching_, true)) return;
        stream_.next_layer().async_wait(lan::Socket::wait_error,
                                        [self = shared_from_this()](error_code /*error*/) { self->close(); });
    }

    void write() {
        session_->take_output(output_);
        if (output_.empty()) return;
        writing_ = true;
        stream_.async_write(boost::asio::buffer(output_),
                            [self = shared_from_this()](error_code error, std::size_t /*size*/) {
                                self->writing_ = false;
                                error ? self->close() : self->pump();
                            });
    }

    boost::beast::websocket::stream<lan::Socket, /*deflateSupported=*/false> stream_;
    lan::OnClose on_close_;
    std::optional<scpi::Session> session_;
    std::array<char, lan::Protocol::input_capacity> buffer_;
    std::string input_;
    std::string output_;
    bool reading_ = false;
    bool writing_ = false;
    bool watching_ = false;
};

}  // namespace

std::shared_ptr<lan::Connection> serve_websocket(lan::Socket socket, const Handshake& handshake, scpi::Device& device,
                                                 lan::OnClose on_close) {
    const auto connection = std::make_shared<WebSocket>(std::move(socket), std::move(on_close));
    connection->accept(handshake, device);
    return connection;
}

}  // namespace ecgtester::web
