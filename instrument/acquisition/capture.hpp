// What one run takes of a digital device's stream.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "instrument/log/record.hpp"

namespace ecgtester {

/// A source that sends nothing for this long has stalled.
constexpr double longest_input_pause = 5;

/// It begins with the first sample that arrives once the run plays, and then goes by the device's index. Its only clock
/// is what the board has played. The source's thread adds, and the link's collects.
class Capture {
public:
    enum class Source {
        streaming,  ///< It was sending before the run.
        idle,       ///< Its first sample is no older than its arrival.
        simulated,  ///< It lives in the board's time, so what comes before begin() belongs to something else.
    };

    /// `plan` has no samples yet.
    Capture(InputSummary plan, Source source) : input_(std::move(plan)), source_(source) {}

    /// Indices never go back. The values of all the channels at one index come together.
    void add(std::uint64_t first, std::span<const double> values);
    /// Ends the run as a fault, unless it has all its samples.
    void spoil(std::string reason);

    /// The run will wait for an edge, so what a device sends before trigger() is no part of it.
    void await_trigger();
    void trigger();
    /// The board is about to play.
    void begin();
    /// What has come since the last call, by when the board had played for so long.
    [[nodiscard]] InputProgress collect(double seconds_played);
    /// All its samples have been collected.
    [[nodiscard]] bool full() const;
    /// Why the run cannot go on. If the board has `ended` its rest, any shortfall is a reason.
    [[nodiscard]] std::optional<std::string> failure(bool ended) const;
    [[nodiscard]] bool started() const { return first_index().has_value(); }
    /// The device's own, of the first sample that it took.
    [[nodiscard]] std::optional<std::uint64_t> first_index() const;

private:
    [[nodiscard]] std::size_t pending_samples() const { return pending_.size() / input_.settings.channel_count(); }

    mutable std::mutex mutex_;
    InputSummary input_;  ///< Its samples are those collected.
    Source source_;
    bool begun_ = false;
    bool awaits_trigger_ = false;
    std::optional<std::uint64_t> first_index_;
    std::uint64_t offered_ = 0;  ///< From the first index to the latest.
    std::vector<double> pending_;
    std::optional<std::string> spoilt_;

    bool heard_ = false;  ///< Since the last collect().
    double played_ = 0;
    double first_heard_ = 0;
    double last_heard_ = 0;
};

}  // namespace ecgtester
