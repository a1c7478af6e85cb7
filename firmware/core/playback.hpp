// The board's state machine: the tick that plays the queue, steady outputs, and the safe state.
#pragma once

#include <atomic>
#include <cstdint>

#include "firmware/core/analog_board.hpp"
#include "firmware/core/hardware.hpp"
#include "firmware/core/queue.hpp"

namespace ecgtester::firmware {

/// tick() and on_edge() are interrupts; everything else is for the main loop. While playing, only the tick uses the
/// converters.
class Playback {
public:
    /// The queue is passed in so that it can be a plain zeroed object, which costs the image nothing.
    constexpr Playback(Hardware& hardware, Queue& queue) : hardware_(hardware), board_(hardware), queue_(queue) {}

    /// Brings every chip to a known state: a processor reset leaves them as they were.
    void power_up(wire::Reason reason);

    /// Takes ADC sample n, then applies the stimulus of sample n.
    void tick();
    /// Starts a stream that is armed.
    void on_edge();
    /// Sends the impedances of the latest tick to their I2C parts.
    void update_impedances();

    /// Stops, goes to the baseline and opens both leads. The first reason stays until hold() or prepare().
    void enter_safe_state(wire::Reason reason);
    void hold(const wire::Hold& order);
    void prepare(const wire::Prepare& order);
    /// Starts a prepared stream, or arms it if it is to wait for an edge.
    void start(const wire::Triggers& triggers = {});
    void append(const wire::Block& block);
    void replace(const wire::Block& block);
    /// Checks that the I2C parts hold what they were told, then writes them and reads them back. It may be playing.
    void self_test();

    [[nodiscard]] wire::Status status() const;
    [[nodiscard]] wire::State state() const { return state_; }
    [[nodiscard]] bool endless() const { return endless_; }
    /// The latest that were applied.
    [[nodiscard]] wire::Electrodes electrodes() const;

private:
    static constexpr std::uint32_t replace_cushion_ms = 4;

    [[nodiscard]] bool accepts(const wire::Block& block, std::uint8_t revision) const;
    [[nodiscard]] wire::Index least_kept_before(const wire::Block& block) const;
    void use(wire::Analog analog);
    void show_playing();
    void count_down_to_pulse();
    void stop(wire::State next);
    void apply(const wire::Outputs& outputs);
    void set_impedances(AnalogBoard::Update update);
    void note_failed(std::uint8_t parts, wire::Reason reason);

    // Until the host says otherwise: the stock board's 2.5 V. On a bare Due too, equal codes are no signal.
    static constexpr wire::Drive first_baseline{36409, 36409};

    Hardware& hardware_;
    AnalogBoard board_;
    Queue& queue_;
    std::atomic<wire::State> state_ = wire::State::holding;
    std::atomic<wire::Reason> reason_ = wire::Reason::none;
    wire::Drive baseline_ = first_baseline;
    wire::Electrodes electrodes_{{{26, 1862}, {26, 1862}}};  ///< At first 100 kOhm, and a control voltage of 1.5 V.
    std::uint64_t samples_left_ = 0;
    std::uint32_t rate_ = 0;
    /// The trigger output is high while this is 1. It stays at 0 when no pulse is to come.
    std::uint32_t ticks_to_pulse_end_ = 0;
    bool endless_ = false;
    std::uint8_t revision_ = 0;
    std::uint8_t failed_parts_ = 0;
};

}  // namespace ecgtester::firmware
