// A whole board in software: the real firmware core on a model of the analog board, behind the real wire protocol.
#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "firmware/core/controller.hpp"
#include "firmware/simulator/board_model.hpp"

namespace ecgtester::simulator {

/// It has no thread: it catches up with the clock whenever exchange() is called, or as far as a slow circuit lets it.
class SimulatedBoard final : private firmware::Hardware, private firmware::Channel {
public:
    using Clock = std::chrono::steady_clock;

    enum class Timing {
        /// Like a real board: a host that is late finds the queue run empty, and a silent one finds the safe state.
        strict,
        /// The board's time stands still while it would wait for the host.
        patient,
    };

    /// What the trigger output has done.
    struct Pulses {
        std::uint64_t count = 0;
        wire::Index latest = 0;  ///< The sample of its stream at which the latest one rose.
    };

    SimulatedBoard(const World& world, Timing timing);

    /// Plays what has fallen due by `now`, takes the host's bytes, and appends the answer to `output`.
    void exchange(std::span<const std::uint8_t> input, std::vector<std::uint8_t>& output, Clock::time_point now);
    [[nodiscard]] BoardModel& model() { return model_; }

    /// For a host that has not chosen the device itself.
    void announce(const wire::NetlistDevice& netlist) { netlist_ = netlist; }
    void announce(const wire::Instability& instability) { instability_ = instability; }

    /// For the thread that calls exchange(): what the electrodes' own sources play, from this index of the stream on.
    void queue_heart(std::uint64_t first, std::span<const leads::HeartSample> samples);

    // Any thread may call these. They take effect at the next exchange.

    void set_world(World world);
    /// How many times faster than real time a run plays. An endless stream always plays in real time.
    void set_speed(double speed);
    /// For a board whose input has ranges.
    void switch_input(AdcRange range);
    /// At the trigger input.
    void make_edge(wire::Edge edge);
    [[nodiscard]] Pulses pulses() const;

private:
    void send_remarks();
    void take_changes();
    void take_edges();
    void catch_up(Clock::time_point now);
    void expect_batch();
    bool play_expected(Clock::time_point deadline);
    void follow_relays();

    void set_pin(firmware::Pin pin, bool high) override;
    void wait_nanoseconds(std::uint32_t /*duration*/) override {}
    std::uint32_t milliseconds() override;
    void write_dac_bus(std::uint32_t bits) override;
    std::uint16_t read_adc_bus() override;
    bool write_i2c(std::uint8_t address, std::span<const std::uint8_t> bytes) override;
    bool read_i2c(std::uint8_t address, std::span<std::uint8_t> bytes) override;
    void use_own_converters(bool on) override;
    void write_own_dacs(std::uint16_t first, std::uint16_t second) override;
    std::uint16_t read_own_adc() override { return model_.read_own_adc(); }
    void start_ticks(std::uint32_t rate) override;
    void start_ticks_at_once(std::uint32_t rate) override;
    void watch_for_edge(wire::Edge edge) override { watched_edge_ = edge; }
    void stop_ticks() override;
    void hold_ticks(bool /*held*/) override {}
    std::uint32_t samples_in_hand() override { return expected_; }

    void send(std::span<const std::uint8_t> frame) override {
        output_->insert(output_->end(), frame.begin(), frame.end());
    }
    /// As full-speed USB.
    [[nodiscard]] std::uint32_t bytes_per_second() const override { return 800'000; }

    BoardModel model_;
    firmware::Queue queue_;
    firmware::Playback playback_{*this, queue_};
    firmware::Controller controller_{*this, queue_, playback_, {.simulated = true}};
    std::vector<std::uint8_t>* output_ = nullptr;

    Timing timing_;
    Clock::time_point now_;
    std::uint32_t rate_ = 0;
    double speed_ = 1;
    double ticks_due_ = 0;
    std::uint32_t expected_ = 0;             ///< Ticks that the circuit has been told of.
    std::vector<leads::HeartSample> heart_;  ///< A ring as long as any queue. Empty until it is first needed.
    std::string failure_;                    ///< The circuit's latest.
    std::optional<wire::NetlistDevice> netlist_;
    std::optional<wire::Instability> instability_;
    wire::Edge watched_edge_ = wire::Edge::none;

    mutable std::mutex changes_mutex_;
    std::optional<World> next_world_;
    std::optional<double> next_speed_;
    std::optional<AdcRange> next_input_;
    std::set<wire::Edge> next_edges_;
    Pulses pulses_;
};

}  // namespace ecgtester::simulator
