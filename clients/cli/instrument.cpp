#include "clients/cli/instrument.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>
#include <stdexcept>
#include <utility>  // before Asio, which in Boost 1.74 forgets it
#include <vector>

#include <boost/asio/ip/tcp.hpp>

#include "clients/cli/terminal_text.hpp"
#include "scpi/ascii.hpp"
#include "scpi/format.hpp"
#include "scpi/parser.hpp"

namespace ecgtester::cli {
namespace {

using boost::asio::ip::tcp;

constexpr std::size_t piece_size = 65536;
constexpr std::chrono::seconds connect_timeout{5};

}  // namespace

struct Instrument::Stream : tcp::iostream {
    /// Waits for the next byte, and leaves it. Unlike peek(), it does not take a signal for the end of the stream.
    int await_byte() {
        for (;;) {
            const int c = rdbuf()->sgetc();
            if (c != EOF || error() != boost::asio::error::interrupted) return c;
        }
    }
};

// The greeting is bounded in time, so that a port with something else behind it is an error and not a hang.
Instrument::Instrument(const Address& address)
    : stream_(std::make_unique<Stream>()),
      name_(address.host + ':' + address.port),
      marker_(scpi::quote(fmt::format("end-{:08x}", std::random_device{}()))),
      timeout_(address.timeout) {
    stream_->expires_after(connect_timeout);
    stream_->connect(address.host, address.port);
    if (!*stream_) {
        throw std::runtime_error(
            fmt::format("cannot connect to {}: {}; is ecgtesterd running there?", name_, stream_->error().message()));
    }
    stream_->socket().set_option(tcp::no_delay{true});
    stream_->socket().set_option(tcp::socket::keep_alive{true});
    stream_->unsetf(std::ios::unitbuf);
    boost::system::error_code ignored;
    const std::string own_address = stream_->socket().local_endpoint(ignored).address().to_string();
    std::string identity;
    *stream_ << "*IDN?" << std::endl;
    std::getline(*stream_, identity);
    if (identity.empty() && stream_->error() == boost::asio::error::timed_out) {
        throw std::runtime_error(fmt::format("{} did not identify itself as an ecgtester; it said nothing for {} s",
                                             name_, connect_timeout.count()));
    }
    if (identity.empty() && !*stream_) {
        throw std::runtime_error(
            fmt::format("{} closed the connection without answering, which is how ecgtesterd refuses an address that "
                        "its --allow list does not cover. This computer connected from {}; the daemon's log names "
                        "each address that it refuses",
                        name_, own_address));
    }
    if (!identity.starts_with("ecgtester,")) {
        throw std::runtime_error(
            fmt::format("{} did not identify itself as an ecgtester; it said '{:.80}'", name_, identity));
    }
    stream_->expires_at(tcp::iostream::time_point::max());
    if (address.password && wants_password()) ask("SYST:PASS " + scpi::quote(*address.password));
}

Instrument::~Instrument() = default;

bool Instrument::wants_password() {
    try {
        return ask("SYST:ACC?") == "OPER";
    } catch (const Refused&) {
        return false;  // A daemon of an earlier release has no such query, and no password.
    }
}

std::string Instrument::ask(std::string_view message) {
    start_waiting();
    *stream_ << message;
    end_message();
    return receive_text();
}

void Instrument::ask(std::string_view message, const Sink& sink) {
    start_waiting();
    *stream_ << message;
    end_message();
    receive(sink);
}

// If the message stops inside a block, the marker is swallowed too. The half-close then ends the wait.
void Instrument::ask_last(std::string_view message, const Sink& sink) {
    start_waiting();
    *stream_ << message;
    end_message();
    boost::system::error_code ignored;
    stream_->socket().shutdown(tcp::socket::shutdown_send, ignored);
    receive(sink);
}

std::string Instrument::ask_with_block(std::string_view head, std::istream& contents, std::uint64_t size) {
    start_waiting();
    *stream_ << head << scpi::block_header(size);
    for (std::vector<char> piece; size > 0; size -= piece.size()) {
        piece.resize(static_cast<std::size_t>(std::min<std::uint64_t>(size, piece_size)));
        if (!contents.read(piece.data(), std::ssize(piece)))
            throw std::runtime_error("a file shrank while it was being sent");
        start_waiting();
        stream_->write(piece.data(), std::ssize(piece));
    }
    end_message();
    return receive_text();
}

int Instrument::descriptor() { return stream_->socket().native_handle(); }

void Instrument::start_waiting() {
    if (timeout_) stream_->expires_after(std::chrono::duration_cast<tcp::iostream::duration>(*timeout_));
}

// A failed query has no reply, so a marker of our own shows where the replies end and the errors begin.
void Instrument::end_message() {
    if (!(*stream_ << "\nSYST:ECHO? " << marker_ << ";ERR:ALL?" << std::endl)) lost();
}

void Instrument::receive(const Sink& sink) {
    for (std::string line;; line.clear()) {
        start_waiting();
        if (stream_->await_byte() == '#') {
            receive_block(sink);
            continue;
        }
        bool ended = receive_piece(line);
        if (line.starts_with(marker_)) {
            const std::string errors = line.substr(marker_.size() + 1, line.size() - marker_.size() - 2);
            if (errors.starts_with("0,")) return;
            throw Refused(errors);
        }
        for (sink(line); !ended; sink(line)) ended = receive_piece(line);
    }
}

std::string Instrument::receive_text() {
    std::string text;
    receive([&](std::string_view piece) { text += piece; });
    if (text.ends_with('\n')) text.pop_back();
    return text;
}

/// True if the piece ends its line.
bool Instrument::receive_piece(std::string& piece) {
    start_waiting();
    for (piece.clear(); piece.size() < piece_size && !piece.ends_with('\n');) {
        if (stream_->await_byte() == EOF) lost();
        piece += static_cast<char>(stream_->rdbuf()->sbumpc());
    }
    return piece.ends_with('\n');
}

void Instrument::receive_block(const Sink& sink) {
    const auto digit = [this] {
        const auto c = static_cast<char>(stream_->get());
        if (!scpi::is_digit(c)) lost();
        return static_cast<unsigned>(c - '0');
    };
    stream_->ignore();
    std::size_t size = 0;
    for (unsigned digits = digit(); digits > 0; --digits) size = size * 10 + digit();
    for (std::string piece; size > 0; size -= piece.size()) {
        piece.resize(std::min(size, piece_size));
        start_waiting();
        if (!stream_->read(piece.data(), std::ssize(piece))) lost();
        sink(piece);
    }
    if (stream_->await_byte() == '\n') stream_->ignore();
}

void Instrument::lost() const {
    if (timeout_ && tcp::iostream::clock_type::now() >= stream_->expiry()) {
        throw std::runtime_error(
            fmt::format("{} has not answered in {:g} s, which --timeout allows; what it was sent may still run", name_,
                        timeout_->count()));
    }
    throw std::runtime_error(fmt::format("the connection to {} ended before the reply did", name_));
}

std::vector<std::string> warnings_of(const std::function<void()>& exchange) {
    std::vector<std::string> warnings;
    try {
        exchange();
    } catch (const Refused& refusal) {
        const scpi::Message message{.text = refusal.what(), .blocks = {}, .refusal = {}};
        std::vector<scpi::Argument> fields;
        scpi::Parser{message}.arguments(fields);
        for (std::size_t code = 0; code + 1 < fields.size(); code += 2) {
            if (fields[code].text != "-231") throw;
            const std::string text = scpi::unquote(fields[code + 1].text);
            warnings.push_back(text.substr(text.find(';') + 1));  // After the code's standard name.
        }
    }
    return warnings;
}

void show_warnings(const std::function<void()>& exchange) { print_warnings(warnings_of(exchange)); }

WarnedReply ask_despite_warnings(Instrument& instrument, std::string_view message) {
    WarnedReply reply;
    reply.warnings =
        warnings_of([&] { instrument.ask(message, [&](std::string_view piece) { reply.text += piece; }); });
    if (reply.text.ends_with('\n')) reply.text.pop_back();
    return reply;
}

void print_warnings(const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", terminal_text(warning));
}

std::vector<std::string> strings_in(const std::string& reply) {
    const scpi::Message message{.text = reply, .blocks = {}, .refusal = {}};
    std::vector<scpi::Argument> arguments;
    scpi::Parser{message}.arguments(arguments);
    std::vector<std::string> strings;
    for (const scpi::Argument& argument : arguments) {
        if (argument.text.size() > 2) strings.push_back(scpi::unquote(argument.text));
    }
    return strings;
}

}  // namespace ecgtester::cli
