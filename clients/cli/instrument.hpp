// A connection to the daemon's raw SCPI socket.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::cli {

struct Address {
    std::string host;
    std::string port;
    /// The longest that the instrument may be silent while a reply is due.
    std::optional<std::chrono::duration<double>> timeout{};
    /// It is sent only if the instrument has a password, and lets this computer use it.
    std::optional<std::string> password{};
};

/// The errors that a message queued. The connection is still good.
class Refused : public std::runtime_error {
    using runtime_error::runtime_error;
};

/// Every call waits until the instrument has dealt with its message, and throws Refused or, if the connection has
/// failed, another std::runtime_error.
class Instrument {
public:
    using Sink = std::function<void(std::string_view)>;

    explicit Instrument(const Address& address);
    ~Instrument();
    Instrument(const Instrument&) = delete;
    Instrument& operator=(const Instrument&) = delete;

    /// The reply without its terminator; empty if the message has no query.
    std::string ask(std::string_view message);
    /// Streams the replies: text as it comes, and of a block only the contents.
    void ask(std::string_view message, const Sink& sink);
    /// As ask(), for a message that the user wrote and that may stop short. It is the connection's last.
    void ask_last(std::string_view message, const Sink& sink);
    /// Sends `head` and then `size` bytes of `contents` as a block.
    std::string ask_with_block(std::string_view head, std::istream& contents, std::uint64_t size);

    /// Whether the protected commands are refused until the password is given.
    [[nodiscard]] bool wants_password();

    /// For a signal handler, which can end a wait by shutting it down.
    [[nodiscard]] int descriptor();

private:
    void start_waiting();
    void end_message();
    void receive(const Sink& sink);
    std::string receive_text();
    bool receive_piece(std::string& piece);
    void receive_block(const Sink& sink);
    [[noreturn]] void lost() const;

    struct Stream;
    std::unique_ptr<Stream> stream_;
    std::string name_;
    std::string marker_;
    std::optional<std::chrono::duration<double>> timeout_;
};

/// Calls `exchange`, and returns the instrument's warnings (-231). If it queued any other error, that is thrown.
std::vector<std::string> warnings_of(const std::function<void()>& exchange);
/// The same, with the warnings printed to standard error.
void show_warnings(const std::function<void()>& exchange);

struct WarnedReply {
    std::string text;
    std::vector<std::string> warnings;
};
/// Instrument::ask(), for a reply that is wanted even if it comes with warnings.
WarnedReply ask_despite_warnings(Instrument& instrument, std::string_view message);
void print_warnings(const std::vector<std::string>& warnings);

/// The strings of a reply such as "a","b".
[[nodiscard]] std::vector<std::string> strings_in(const std::string& reply);

}  // namespace ecgtester::cli
