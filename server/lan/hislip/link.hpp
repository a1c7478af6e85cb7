// One HiSLIP client in synchronised mode: its two channels, and the SCPI session behind them.
#pragma once

#include <optional>
#include <string>

#include "scpi/exchange.hpp"
#include "server/lan/hislip/message.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan::hislip {

class Link {
public:
    /// One that `passes_lock` is treated by a VISA lock as the raw socket is. Any other waits for it.
    Link(scpi::Device& device, Peer& synchronous, bool passes_lock);

    /// False if it has, or has had, its second channel, or if this one comes from another address than the first.
    bool attach(Peer& asynchronous);
    /// When either channel ends, so does the link. What the client had sent still runs.
    void detach(const Peer& channel);
    [[nodiscard]] bool established() const { return established_; }

    // The synchronous channel.

    [[nodiscard]] bool has_room() const { return exchange_.has_room(); }
    /// Data, DataEnd or Trigger has begun.
    void begin_sending(const Header& header);
    void take_data(const Header& header, std::string_view bytes, bool last);
    void complete_clear();
    /// Runs the session and sends its replies. False once the channel should close, if no more input is coming.
    bool run();
    [[nodiscard]] bool broken() { return exchange_.session().broken(); }

    // The asynchronous channel.

    /// False if it cannot be answered yet; the channel is woken to ask again.
    bool answer(const Header& request, std::string_view payload);
    /// Answers the request to lock or unlock that is waiting, if its time has come.
    void attend_to_lock();

private:
    /// It waits here and not in the channel's input, so that a clear or a serial poll can pass it.
    struct LockRequest {
        bool release = false;
        std::string key{};
        std::uint32_t after = 0;  ///< The last message that a release lets run.
        Clock::time_point deadline{};
        std::optional<LockResult> promised{};  ///< What a release answers, once the exchange has taken it over.
    };

    /// The id before a client's first.
    static constexpr std::uint32_t no_message = 0xFFFFFEFE;

    bool caught_up();
    void begin_lock_request(const Header& request, std::string_view key);
    std::optional<LockResult> take_lock(const LockRequest& request);
    std::optional<LockResult> release_lock(LockRequest& request);
    [[nodiscard]] bool stalled_by_reply() const;
    void begin_clear();
    void set_piece_size(std::string_view payload);
    void send_replies();
    void notify(Peer* channel, Type type, std::uint8_t control, std::uint32_t parameter);
    void wake();

    Peer* synchronous_;
    Peer* asynchronous_ = nullptr;
    bool established_ = false;
    bool clearing_ = false;
    bool yielded_ = false;
    bool delivery_expected_ = false;
    std::uint32_t received_ = no_message;  ///< The id of the latest whole message.
    std::size_t piece_size_ = std::size_t{1} << 20U;
    std::optional<LockRequest> lock_request_;
    scpi::Exchange exchange_;
};

}  // namespace ecgtester::lan::hislip
