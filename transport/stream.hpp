// One stream of samples through a board: keeps its queue full, collects its ADC codes, and rewrites what is unplayed.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "transport/link.hpp"

namespace ecgtester::transport {

/// Works in rounds: some blocks, then a poll whose answer says how many of them the board took. What it lacks is
/// rendered and sent again in the next round, so nothing is kept here for retransmission.
class Stream {
public:
    /// Fills in the outputs of the samples from an index on. The same index always gets the same outputs.
    using Source = std::function<void(std::uint64_t first, std::span<wire::Outputs>)>;

    /// `length` may be wire::Prepare::endless. Once enough is queued, the board starts or is armed. `triggers` that
    /// are used need Link::has_trigger_pins().
    Stream(Link& link, std::uint32_t rate, std::uint64_t length, const wire::Triggers& triggers = {});

    /// One round. True if the next should follow at once; otherwise there is time for a pause.
    /// Without `collect` the codes stay on the board, whose queue then runs empty in the end.
    bool exchange(const Source& source, bool collect);

    /// The first index that a replace() sent now can expect to reach in time. Later for each failed `attempt`.
    [[nodiscard]] std::uint64_t reachable_index(int attempt) const;
    /// Puts `source` in the place of everything from `first` on. If this returns false, nothing has changed.
    bool replace(std::uint64_t first, const Source& source);
    /// Has the board read its I2C parts back, if it has played since it last did. exchange() does so once a second, and
    /// at the stream's end.
    void check_parts();
    /// Stops the board where it is, with its outputs as they are. The stream is of no use afterwards.
    void halt();

    /// Hands over the ADC codes collected since the last call.
    [[nodiscard]] std::vector<std::uint16_t> take_codes() { return std::exchange(codes_, {}); }

    [[nodiscard]] const wire::Status& status() const { return status_; }
    [[nodiscard]] std::uint64_t played() const { return played_; }
    [[nodiscard]] std::uint64_t collected() const { return collected_; }
    [[nodiscard]] std::uint64_t length() const { return length_; }
    /// Every code is here, and the analog board was still sound after the last.
    [[nodiscard]] bool complete() const { return collected_ == length_ && status_.failed_parts == 0; }
    /// Whether the board has finished, or has gone to its safe state.
    [[nodiscard]] bool stopped() const;

private:
    std::uint64_t post_blocks(std::uint64_t first, const Source& source, bool replacing);
    void start();
    void poll(bool collect);
    void take_status(const wire::Status& status);

    Link& link_;
    std::uint32_t rate_;
    std::uint64_t length_;
    wire::Triggers triggers_;
    std::size_t max_batch_bytes_;
    std::size_t batch_bytes_;  ///< Shrinks while blocks are being lost, since all behind a lost one are wasted.
    wire::Status status_;
    std::chrono::steady_clock::time_point status_time_;
    std::uint64_t played_ = 0;
    std::uint64_t queued_ = 0;
    std::uint64_t collected_ = 0;
    std::uint64_t freed_ = 0;    ///< What the board knows to be collected.
    std::uint64_t checked_ = 0;  ///< How much had been played when the parts were last read back.
    std::vector<std::uint16_t> codes_;
};

}  // namespace ecgtester::transport
