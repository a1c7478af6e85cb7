// One HiSLIP client in synchronised mode: its two channels, and the SCPI session behind them.
#pragma once

#include <optional>

#include "scpi/exchange.hpp"
#include "server/lan/hislip/message.hpp"
#include "server/lan/protocol.hpp"

namespace ecgtester::lan::hislip {

class Link {
public:
    Link(scpi::Device& device, Peer& synchronous);

    /// False if it has, or has had, its second channel.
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

private:
    bool caught_up();
    std::optional<LockResult> lock(const Header& request, std::string_view key);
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
    bool client_confirms_ = false;
    std::size_t piece_size_ = std::size_t{1} << 20U;
    std::optional<Clock::time_point> lock_deadline_;
    scpi::Exchange exchange_;
};

}  // namespace ecgtester::lan::hislip
