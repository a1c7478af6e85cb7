// The board's end of the protocol: turns messages into calls on the playback, for one host at a time, and watches for
// its silence.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "firmware/core/playback.hpp"
#include "transport/wire/framing.hpp"

namespace ecgtester::firmware {

/// One way to the host. A reply leaves by the channel that its request came in on.
class Channel {
public:
    /// Sends a frame, or gives up in bounded time: the host asks again for what it lacks.
    virtual void send(std::span<const std::uint8_t> frame) = 0;
    [[nodiscard]] virtual std::uint32_t bytes_per_second() const = 0;

protected:
    ~Channel() = default;

private:
    friend class Controller;
    wire::Deframer deframer_;
};

struct Nameplate {
    std::array<std::uint8_t, 16> serial{};
    bool simulated = false;
};

/// For the main loop.
class Controller {
public:
    Controller(Hardware& hardware, Queue& queue, Playback& playback, const Nameplate& nameplate)
        : hardware_(hardware), queue_(queue), playback_(playback), nameplate_(nameplate) {}

    void receive(Channel& channel, std::span<const std::uint8_t> bytes);
    /// Call it at least once between ticks that change an impedance.
    void service();

private:
    void handle(Channel& channel, std::span<const std::uint8_t> message);
    void send_identity(Channel& channel, std::uint8_t tag) const;
    void send_samples(Channel& channel, const wire::Poll& poll, wire::Index played);
    static void send_status(Channel& channel, wire::Status status, std::uint8_t tag);

    Hardware& hardware_;
    Queue& queue_;
    Playback& playback_;
    Nameplate nameplate_;
    const Channel* host_ = nullptr;  ///< The one that has the board, until it falls silent.
    std::uint32_t heard_at_ms_ = 0;
};

}  // namespace ecgtester::firmware
