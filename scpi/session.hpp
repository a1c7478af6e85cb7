// One client's conversation: bytes in, commands run in order, bytes out. It does no I/O and never blocks.
#pragma once

#include <any>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "scpi/device.hpp"
#include "scpi/lexer.hpp"
#include "scpi/parser.hpp"
#include "scpi/status.hpp"

namespace scpi {

struct Command;
struct Node;

/// Where in the tree a header without a leading colon starts.
struct Path {
    const Node* node = nullptr;
    unsigned suffix = 1;
};

class Session {
public:
    struct Hooks {
        /// A wait is over: call run() soon, but not from inside this hook.
        std::function<void()> on_ready{};
        /// Sees each message before any of it runs. False breaks the session.
        std::function<bool(std::string_view)> admit{};
        /// The status byte may have changed.
        std::function<void()> on_status{};
        /// Somebody has released the lock.
        std::function<void()> on_unlock{};
        /// Whether the client has closed its end, so that it will send no more.
        std::function<bool()> has_closed{};
    };

    /// What the protocol that carries it can do.
    struct Carrier {
        End end = End::absent;
        /// While others have the lock through VISA, its units wait. Otherwise queries are served and commands refused.
        bool waits_for_lock = false;
    };

    using Continuation = std::function<void(Session&)>;
    /// Called once when a unit is over, with the reason if it failed or was given up. It must not throw.
    using Epilogue = std::function<void(std::string_view failure)>;

    /// Work that is only worth doing while the client is there to take its result.
    struct Errand {
        std::function<void()> cancel;
        std::function<bool()> ended;
    };

    /// With this much output untaken, the session pauses.
    static constexpr std::size_t output_limit = std::size_t{64} << 10U;

    Session(Device& device, Hooks hooks) : Session(device, std::move(hooks), Carrier{}) {}
    Session(Device& device, Hooks hooks, Carrier carrier);
    ~Session();
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    // For the protocol that carries the session.

    /// The address decides whether the client may only observe.
    void set_address(std::string address);
    /// For a request to lock that the protocol carries itself. An observer gets false, and -203 in its queue.
    [[nodiscard]] bool may_lock();
    /// Carries on, and consumes `input` until it is used up or the session has to pause.
    void run(std::string_view& input);
    /// The same, but no further than the end of one message. True if it got there.
    bool run_message(std::string_view& input);
    /// Ends a message that has no line feed, as END does, for the next run. Only while idle().
    void end_input();
    /// A device clear: forgets the message, its reply, its wait and a pending *OPC, and cancels the errand.
    void clear();
    /// The client has gone for good. That cancels the errand and any later one. What was received still runs.
    void desert();
    [[nodiscard]] bool has_errand() const { return errand_ && !errand_->ended(); }
    /// Moves what is ready to send into `out`. A short reply is only ever handed over whole.
    void take_output(std::string& out);
    /// Nobody will read the replies, so long ones need not be made. What was received still runs.
    void mute(bool muted) { muted_ = muted; }
    [[nodiscard]] bool muted() const { return muted_; }
    /// Between messages, with nothing left to do.
    [[nodiscard]] bool idle() const { return !parser_; }
    /// Idle, but part of the next message has come.
    [[nodiscard]] bool receiving() const { return idle() && lexer_.started(); }
    /// Until Hooks::on_ready.
    [[nodiscard]] bool waiting() const { return waiting_for_ != nullptr; }
    /// The conversation cannot go on: a message was not admitted, or a reply failed half-way. Close the connection.
    [[nodiscard]] bool broken() const { return broken_; }

    // For command handlers.

    [[nodiscard]] Device& device() { return device_; }
    [[nodiscard]] Status& status() { return status_; }
    [[nodiscard]] std::uint8_t status_byte() const { return status_.status_byte(!output_.empty() || message_replied_); }
    /// Tells it from every other session that the device has had.
    [[nodiscard]] std::uint64_t number() const { return number_; }
    /// The client's network address, as text.
    [[nodiscard]] const std::string& address() const { return address_; }
    [[nodiscard]] Access access() const;
    /// Whether the client has given the right password, and has not taken it back.
    void set_password_given(bool given) { password_given_ = given; }
    /// What users call the session with this number.
    [[nodiscard]] static std::string name_of(std::uint64_t number) { return "LAN" + std::to_string(number); }
    /// The header's <n>.
    [[nodiscard]] unsigned suffix() const { return suffix_; }

    /// What the instrument keeps for this session alone. Always the same T.
    template <class T>
    [[nodiscard]] T& locals() {
        if (!locals_.has_value()) locals_.emplace<T>();
        return std::any_cast<T&>(locals_);
    }

    /// Adds to this unit's reply. Throw before the first call, not after: a reply cannot be taken back.
    void reply(std::string_view text);
    /// The same, without copying a long piece if that can be helped.
    void reply_with(std::string&& piece);
    /// Holds up this session until `ready()`, which Device::wake() checks, then finishes the unit with `then`.
    /// That may reply, throw or wait again, and never runs while the output is over its limit.
    void await(std::function<bool()> ready, Continuation then);
    /// For a unit that has started something which a device clear does not stop. `settle` runs once `ready()`, and
    /// before `then`. After a clear it alone runs, ahead of the next unit, which so finds what this one has started.
    void await_despite_clear(std::function<bool()> ready, Continuation settle, Continuation then = {});
    /// For a warning about settings that the rest of the message may yet put right. `check` runs before the next query
    /// or at the message's end, whichever is first, and takes the place of any earlier one. It must not throw.
    void check_later(Continuation check) { later_check_ = std::move(check); }
    /// The errand is cancelled by a device clear, or when the client goes. The unit after a clear waits for its end.
    void set_errand(Errand errand);
    /// If the client has closed while the session was held up, nothing more that it sent will run. A reply that has
    /// begun is finished first.
    void discard_if_closed();
    /// Marks the point where a unit has been checked and starts to act.
    void accept_arguments();
    /// Throws -203 if another session holds the lock. A unit that acts only after a wait asks again then.
    void check_lock() const;

private:
    friend class Device;

    [[nodiscard]] Error refusal_of_access() const;
    void observe_device();
    bool hold_unit();
    void settle();
    void begin_message();
    void step();
    void run_unit();
    void fail_unit(const std::exception& exception);
    void end_attempt(std::string_view failure);
    void skip_message(std::string_view reason);
    void cancel_errand();
    void run_later_check();
    void end_message();

    Device& device_;
    Hooks hooks_;
    std::string address_;
    bool is_observer_ = false;
    bool password_given_ = false;
    bool waits_for_lock_;
    std::uint64_t number_;
    Status status_;
    std::any locals_;

    Lexer lexer_;
    std::optional<Parser> parser_;  ///< Set while a message runs.
    Path path_;
    std::vector<Argument> arguments_;
    const Command* checking_ = nullptr;  ///< The command whose arguments are being checked.
    unsigned suffix_ = 1;
    std::function<bool()> waiting_for_;
    Continuation continuation_;
    std::function<bool()> settled_;
    Continuation settlement_;  ///< Of await_despite_clear(), until it has run.
    Continuation later_check_;
    Epilogue epilogue_;
    std::optional<Errand> errand_;

    std::string output_;
    std::size_t complete_ = 0;  ///< How much of the output is whole replies.
    bool message_replied_ = false;
    bool unit_replied_ = false;
    bool muted_ = false;
    bool broken_ = false;
    bool deserted_ = false;
    bool discarding_ = false;
};

}  // namespace scpi
