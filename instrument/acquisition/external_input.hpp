// The door by which a digital device's samples come in, from a client or from the simulator.
#pragma once

#include <chrono>
#include <memory>
#include <mutex>

#include "instrument/acquisition/capture.hpp"
#include "instrument/analysis/meter_log.hpp"

namespace ecgtester {

/// Any thread may use it. It holds no samples: they go to the run that is playing, or nowhere.
class ExternalInput {
public:
    /// A source may be this far ahead of the clock, as after a pause.
    static constexpr double longest_burst = 60;

    /// Nothing while the ADC is the source.
    [[nodiscard]] std::optional<InputSettings> chosen() const;
    [[nodiscard]] InputSettings settings() const;
    /// Starts a new stream, whose index may begin anywhere.
    void choose(bool external);
    void set(const InputSettings& settings);
    /// Whether the samples come from the embedded simulator, in its own time.
    void set_simulated(bool simulated);
    [[nodiscard]] bool simulated() const;

    /// A jump in the index is a gap. Throws Error, and takes none of them, if they are no numbers, go back or flood.
    /// After the last two a run cannot trust the index, and ends.
    void push(std::uint64_t first, std::span<const double> values);
    /// The same for the embedded simulator, which keeps no pace but the board's. Ignored unless simulated().
    void push_simulated(std::uint64_t first, std::span<const double> values);

    /// The device's detector found a beat at a sample, or its meter shows a rate there. Without an index, that is the
    /// latest sample. Both throw Error if no sample has been pushed, or if they flood.
    void push_beat(std::optional<std::uint64_t> index);
    void push_rate(double beats_per_minute, std::optional<std::uint64_t> index);
    /// Those of the latest run, by the index from its first sample.
    [[nodiscard]] MeterLog meter_log() const;

    /// Gets what is pushed from now on, for as long as it lives.
    [[nodiscard]] std::shared_ptr<Capture> capture(const InputSummary& plan);

private:
    using Clock = std::chrono::steady_clock;

    void check_order(std::uint64_t first) const;
    /// Nothing unless a run is taking samples.
    [[nodiscard]] std::optional<double> place_in_run(std::optional<std::uint64_t> index) const;
    /// Counts so many samples against the time that has passed.
    void check_pace(std::uint64_t count);

    mutable std::mutex mutex_;
    InputSettings settings_;
    bool external_ = false;
    bool simulated_ = false;
    std::optional<std::uint64_t> next_index_;
    Clock::time_point last_push_{};
    double seconds_ahead_ = 0;
    std::weak_ptr<Capture> capture_;
    MeterLog meter_log_;
};

}  // namespace ecgtester
