// The message exchange of IEEE 488.2, chapter 6, for protocols that carry what GPIB does: an END with the data, replies
// that wait to be read, a trigger, a device clear, a serial poll and a service request.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "scpi/session.hpp"

namespace scpi {

class Exchange {
public:
    /// Names one sending of the client. A reply has the tag of the sending that completed its query.
    using Tag = std::uint32_t;

    /// None of them may call back in.
    struct Hooks {
        /// A wait is over, or the lock has been released: call run() soon.
        std::function<void()> on_ready{};
        std::function<void(std::uint8_t status_byte)> on_service_request{};
        /// The sending with this tag came before a reply was read, and the reply is gone.
        std::function<void(Tag)> on_interrupted{};
        /// Whether the client has closed its end, although abandon() has not been called.
        std::function<bool()> has_closed{};
    };

    struct Piece {
        std::string bytes;
        bool end = false;
        Tag tag = 0;
    };

    /// `waits_for_lock` is as for Session::Carrier.
    Exchange(Device& device, Hooks hooks, bool waits_for_lock = false);

    [[nodiscard]] Session& session() { return session_; }

    /// Whether more should be written now. Otherwise the client has to wait.
    [[nodiscard]] bool has_room() const { return input_size_ < Session::output_limit; }
    void write(std::string_view bytes, bool end, Tag tag);
    /// *TRG, in its place among the messages.
    void trigger(Tag tag);
    /// A sending with this tag is coming, though there is no room for it yet.
    void interrupt(Tag tag) { latest_tag_ = tag; }
    /// Carries on as far as it can.
    void run();

    [[nodiscard]] bool has_reply() const { return !replies_.empty(); }
    /// Up to `most` bytes of one reply, and no further than `stop`. There must be one.
    [[nodiscard]] Piece read(std::size_t most, std::optional<char> stop = std::nullopt);
    /// Everything written has run, so no more replies will come.
    [[nodiscard]] bool idle() const { return input_.empty() && session_.idle(); }

    /// Whether the sending with this tag came after that one. Tags rise, and wrap around.
    [[nodiscard]] static bool follows(Tag tag, Tag other) { return static_cast<std::int32_t>(tag - other) > 0; }
    /// Gives up one hold on the lock once the sendings up to this one have run, or have been cleared.
    void unlock_after(Tag tag);
    [[nodiscard]] bool unlocking() const { return unlock_after_.has_value(); }
    /// Takes that back.
    void keep_lock() { unlock_after_.reset(); }

    /// Drops the input, the replies and any wait. Settings, status registers and the lock stay.
    void clear();
    /// Nobody will read any more, but what was written still runs. The lock is given up.
    void abandon();

    /// The status byte, with bit 6 set once for each service request.
    [[nodiscard]] std::uint8_t serial_poll();
    /// A reply that has been read from here but not yet by the client still counts as available.
    void set_in_transit(bool in_transit);
    /// -410 and -420.
    void report_interrupted();
    void report_unterminated();

private:
    struct Input {
        std::string bytes;
        std::size_t used = 0;
        bool end = false;
        bool trigger = false;
        Tag tag = 0;
    };

    void queue(Input input);
    bool step();
    bool feed();
    void collect();
    void unlock_if_due();
    void drop_replies();
    void report(Code code, const std::string& cause);
    [[nodiscard]] std::uint8_t status_byte();
    void watch_status();

    Hooks hooks_;
    std::deque<Input> input_;
    std::size_t input_size_ = 0;
    Tag latest_tag_ = 0;  ///< Of the latest sending that had anything to run.
    Tag running_tag_ = 0;
    std::optional<Tag> unlock_after_;

    std::deque<Piece> replies_;
    std::size_t read_ = 0;  ///< Of the first of them.
    std::size_t replies_size_ = 0;
    bool in_transit_ = false;
    bool abandoned_ = false;

    bool summary_ = false;
    bool requesting_service_ = false;
    Session session_;  ///< Last, because its hooks use the rest.
};

}  // namespace scpi
