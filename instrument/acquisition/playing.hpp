// One timeline on its way through a board: renders it, places live changes in it, and reports what comes back.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "instrument/acquisition/capture.hpp"
#include "instrument/log/record.hpp"
#include "instrument/stimulus/probes/markers.hpp"
#include "instrument/stimulus/renderer.hpp"
#include "transport/stream.hpp"

namespace ecgtester {

struct Progress {
    std::uint64_t played = 0;
    std::vector<std::uint16_t> codes;  ///< New ones, less those of the delay.
    RunFlags flags;                    ///< Since the start; in an endless stream, since the latest change.
    InputProgress input{};
};

struct Program {
    /// All are called on the link's thread and must not wait. `ended` comes last, and exactly once.
    struct Listener {
        std::function<void(TimedChange)> changed;
        std::function<void(Progress)> progressed;
        std::function<void(RunState, std::string reason)> ended;
        /// False holds the codes back on the board, for as long as its queue lasts.
        std::function<bool()> has_room;
        /// Only with a `start_edge`: the board has begun to wait for it, and then it has come.
        std::function<void()> armed = [] {};
        std::function<void()> triggered = [] {};
        /// When the first recorded sample was taken.
        std::function<void(UtcTime)> timed = [](UtcTime) {};
    };

    /// Takes the samples from an index of the stream on, in place of any that it has from there.
    using HeartSink = std::function<void(std::uint64_t first, std::span<const leads::HeartSample>)>;

    Timeline timeline;
    Calibration calibration;
    std::uint64_t length = wire::Prepare::endless;
    std::uint64_t delay = 0;
    Listener listener{};
    /// For a digital device. The board then rests after the timeline, until this has all its samples.
    std::shared_ptr<Capture> capture{};
    std::optional<Markers> markers{};
    wire::Edge start_edge = wire::Edge::none;
    bool pulses = false;  ///< The trigger output marks the first recorded sample.
    /// For a board with a source for each electrode. Only the simulated one has those, so the protocol has no place for
    /// their signals.
    HeartSink heart_sink{};
};

class Playing {
public:
    /// The listener must outlive it. Its `ended` is left to the caller.
    Playing(transport::Link& link, Program& program);

    /// One round with the board. True if the next should follow at once.
    bool advance();
    /// Applies a change from the earliest sample that it can still reach.
    void change(const Change& change);
    /// Collects what has been played, and stops the board.
    void halt();
    /// Stops it if it has not reached the stream's end, as when it rests for a digital device.
    void end_rest();

    /// The board has stopped, and all its codes have been reported.
    [[nodiscard]] bool over() const { return stream_.stopped() && stream_.collected() == stream_.played(); }
    /// The board may still be resting.
    [[nodiscard]] bool complete() const;
    /// Why a digital device's samples will not all come.
    [[nodiscard]] std::optional<std::string> input_failure() const;
    [[nodiscard]] const wire::Status& status() const { return stream_.status(); }

private:
    [[nodiscard]] transport::Stream::Source source();
    void render(std::uint64_t first, std::span<wire::Outputs> outputs);
    void render_heart(std::uint64_t first, std::size_t count);
    /// Of the timeline, for one of the stream, which begins with what is played before it.
    [[nodiscard]] std::uint64_t index_of(std::uint64_t played) const;
    /// The stream's index of the first recorded sample.
    [[nodiscard]] std::uint64_t first_recorded() const { return surroundings_.before() + program_.delay; }
    void report_trigger();
    void report_time();
    void report();

    const Program& program_;
    double rate_;
    Surroundings surroundings_;
    Renderer renderer_;
    transport::Stream stream_;
    /// The latest moment at which the board is known not to have taken the first recorded sample.
    std::chrono::steady_clock::time_point before_first_sample_ = std::chrono::steady_clock::now();
    bool told_time_ = false;
    bool told_armed_ = false;
    bool told_triggered_ = false;
    std::optional<std::uint64_t> first_clipped_;  ///< Among the rendered samples, played or not.
    std::uint64_t latest_change_ = 0;
    RunFlags flags_;
};

}  // namespace ecgtester
