#include "server/web/http.hpp"

#include <spdlog/spdlog.h>

#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/beast/websocket/rfc6455.hpp>
#include <sstream>

#include "server/services.hpp"
#include "server/web/websocket.hpp"

namespace ecgtester::web {
namespace {

namespace http = boost::beast::http;
using boost::system::error_code;

constexpr std::chrono::seconds request_timeout{30};

class HttpConnection final : public lan::Connection, public std::enable_shared_from_this<HttpConnection> {
public:
    HttpConnection(lan::Socket socket, const Site& site, lan::OnClose on_close)
        : socket_(std::move(socket)), timer_(socket_.get_executor()), site_(site), on_close_(std::move(on_close)) {}

    void close() override {
        if (std::exchange(closed_, true)) return;
        error_code ignored;
        socket_.close(ignored);
        timer_.cancel();
        if (const auto websocket = std::exchange(websocket_, nullptr)) websocket->close();
        on_close_(*this);
    }

    [[nodiscard]] bool lingering() const override { return websocket_ ? websocket_->lingering() : between_requests_; }

    void read() {
        between_requests_ = true;
        timer_.expires_after(request_timeout);
        timer_.async_wait([self = shared_from_this()](error_code error) {
            if (!error && self->between_requests_) self->close();
        });
        http::async_read_header(
            socket_, buffer_, parser_.emplace(),
            [self = shared_from_this()](error_code error, std::size_t /*size*/) { self->on_request(error); });
    }

private:
    void on_request(error_code error) {
        between_requests_ = false;
        timer_.cancel();
        const bool malformed = error.category() == make_error_code(http::error::bad_target).category();
        if (closed_ || error == http::error::end_of_stream || (error && !malformed)) return close();
        const Handshake& message = parser_->get();
        keep_alive_ = !error && message.keep_alive() && parser_->is_done();
        head_only_ = message.method() == http::verb::head;
        if (error) return send(Response::text(400, "That is no HTTP request: " + error.message()));

        const Request request{.method = std::string{message.method_string()},
                              .target = std::string{message.target()},
                              .host = std::string{message[http::field::host]},
                              .origin = std::string{message[http::field::origin]},
                              .own_address = socket_.local_endpoint(error).address().to_string()};
        if (std::optional<Response> refusal = site_.refusal(request)) return send(std::move(*refusal));
        if (request.target == Site::scpi_path && boost::beast::websocket::is_upgrade(message)) {
            websocket_ = serve_websocket(std::move(socket_), message, site_.services().device,
                                         [weak = weak_from_this()](const Connection& /*closed*/) {
                                             if (const auto self = weak.lock()) self->close();
                                         });
            return;
        }
        hand_to(site_.worker_for(request), site_.route(request), &HttpConnection::send);
    }

    /// A worker never holds the last reference to a socket.
    template <class Result>
    void hand_to(Worker& worker, std::function<Result()> work, void (HttpConnection::*then)(Result)) {
        worker.post([work = std::move(work), then, weak = weak_from_this(), &all = site_.services()] {
            std::optional<Result> result;
            try {
                result = work();
            } catch (const std::exception& error) {
                spdlog::warn("a download failed half-way: {}", error.what());
            }
            all.post([result = std::move(result), then, weak]() mutable {
                if (const auto self = weak.lock()) result ? (*self.*then)(std::move(*result)) : self->close();
            });
        });
    }

    void send(Response response) {
        http::response<http::empty_body> head{static_cast<http::status>(response.status), parser_->get().version()};
        for (const auto& [name, value] : response.headers) head.set(name, value);
        head.content_length(response.body.size);
        head.keep_alive(keep_alive_);
        body_ = std::make_shared<Pieces>(std::move(response.body.next));
        left_ = head_only_ ? 0 : response.body.size;
        write((std::ostringstream{} << head.base()).str());
    }

    void send_piece(std::string piece) {
        if (piece.empty() || piece.size() > left_) return close();
        left_ -= piece.size();
        write(std::move(piece));
    }

    void write(std::string bytes) {
        sending_ = std::move(bytes);
        boost::asio::async_write(
            socket_, boost::asio::buffer(sending_),
            [self = shared_from_this()](error_code error, std::size_t /*size*/) { self->on_written(error); });
    }

    void on_written(error_code error) {
        std::string{}.swap(sending_);
        if (error || closed_) return close();
        if (left_ > 0)
            return hand_to<std::string>(
                site_.services().pool, [body = body_] { return (*body)(); }, &HttpConnection::send_piece);
        body_.reset();
        keep_alive_ ? read() : close();
    }

    lan::Socket socket_;
    boost::asio::steady_timer timer_;
    const Site& site_;
    lan::OnClose on_close_;
    boost::beast::flat_buffer buffer_{16384};
    std::optional<http::request_parser<http::empty_body>> parser_;
    std::shared_ptr<Pieces> body_;
    std::uint64_t left_ = 0;
    std::string sending_;
    std::shared_ptr<Connection> websocket_;  ///< It has taken over the socket.
    bool between_requests_ = false;
    bool keep_alive_ = false;
    bool head_only_ = false;
    bool closed_ = false;
};

}  // namespace

std::shared_ptr<lan::Connection> serve_http(lan::Socket socket, const Site& site, lan::OnClose on_close) {
    const auto connection = std::make_shared<HttpConnection>(std::move(socket), site, std::move(on_close));
    connection->read();
    return connection;
}

}  // namespace ecgtester::web
