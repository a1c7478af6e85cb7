#include "transport/stream.hpp"

#include <algorithm>
#include <array>
#include <limits>

namespace ecgtester::transport {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t block_capacity = decltype(wire::Block::drives)::capacity;
constexpr std::size_t largest_batch_bytes = 8192;
constexpr auto replace_margin = 8ms;

/// A live change waits for the round under way, so a round's blocks should take only 10 ms on the line. But they must
/// hold 50 ms of samples, or the turn-round between rounds would cost a slow line too much.
std::size_t batch_bytes_for(const Link& link, std::uint32_t rate) {
    const std::size_t wanted =
        std::max<std::size_t>(link.identity().bytes_per_second / 100, rate * sizeof(wire::Drive) / 20);
    return std::clamp(wanted, block_capacity * sizeof(wire::Drive), largest_batch_bytes);
}

/// The index nearest above `reference` that has these low bits.
std::uint64_t widen(wire::Index index, std::uint64_t reference) {
    return reference + static_cast<wire::Index>(index - static_cast<wire::Index>(reference));
}

}  // namespace

Stream::Stream(Link& link, std::uint32_t rate, std::uint64_t length, const wire::Triggers& triggers)
    : link_(link),
      rate_(rate),
      length_(length == wire::Prepare::endless ? std::numeric_limits<std::uint64_t>::max() : length),
      triggers_(triggers),
      max_batch_bytes_(batch_bytes_for(link, rate)),
      batch_bytes_(max_batch_bytes_) {
    take_status(link_.request(wire::Prepare{.rate = rate, .length = length}));
}

bool Stream::stopped() const {
    using enum wire::State;
    return status_.state != prepared && status_.state != armed && status_.state != playing;
}

bool Stream::exchange(const Source& source, bool collect) {
    const std::uint64_t before = queued_;
    const std::uint64_t sent = stopped() ? before : post_blocks(before, source, false);
    poll(collect);
    if (queued_ < sent && !stopped()) {
        link_.count_retransmission();
        batch_bytes_ = std::max<std::size_t>(batch_bytes_ / 2, 1);
    } else {
        batch_bytes_ = std::min(batch_bytes_ + wire::max_frame_size, max_batch_bytes_);
    }
    if (played_ >= checked_ + rate_ || status_.state == wire::State::finished) check_parts();
    const auto primed = std::min<std::uint64_t>({length_, link_.identity().queue_capacity / 2U, rate_ / 4});
    if (status_.state == wire::State::prepared && queued_ >= primed) start();
    return sent > before || (collect && (collected_ < played_ || collected_ >= freed_ + block_capacity));
}

std::uint64_t Stream::reachable_index(int attempt) const {
    if (status_.state != wire::State::playing) return played_;
    const std::chrono::duration<double> lead =
        link_.port().now() - status_time_ + link_.line_time(wire::max_frame_size) + replace_margin;
    const auto samples = static_cast<std::uint64_t>(lead.count() * rate_) + 2;
    return std::min(played_ + (samples << std::min(attempt, 16)), queued_);
}

bool Stream::replace(std::uint64_t first, const Source& source) {
    if (first >= queued_) return true;
    const std::uint8_t revision = status_.revision;
    post_blocks(first, source, true);
    poll(true);
    return status_.revision != revision && status_.state != wire::State::safe;
}

void Stream::halt() { link_.request(wire::Prepare{.rate = rate_}); }

void Stream::start() {
    take_status(triggers_.used() ? link_.request(wire::Arm{.triggers = triggers_}) : link_.request(wire::Start{}));
}

/// Returns the index after the last sample posted.
std::uint64_t Stream::post_blocks(std::uint64_t first, const Source& source, bool replacing) {
    const std::uint64_t end = std::min(length_, freed_ + link_.identity().queue_capacity);
    const auto revision = static_cast<std::uint8_t>(status_.revision + (replacing ? 1 : 0));
    std::array<wire::Outputs, block_capacity> buffer;
    // A short block costs as much framing as a full one, so room for less than one is left until it has grown.
    while (first < end && link_.posted_bytes() < batch_bytes_ &&
           (end - first >= block_capacity || end == length_ || replacing)) {
        std::span outputs{buffer.data(),
                          static_cast<std::size_t>(std::min<std::uint64_t>(end - first, block_capacity))};
        source(first, outputs);
        while (!outputs.empty()) {
            wire::Block block{revision, static_cast<wire::Index>(first), outputs.front().electrodes};
            for (; !outputs.empty() && outputs.front().electrodes == block.electrodes; outputs = outputs.subspan(1)) {
                block.drives.push(outputs.front().drive);
            }
            if (std::exchange(replacing, false)) {
                link_.post(wire::Replace{block});
            } else {
                link_.post(wire::Append{block});
            }
            first += block.drives.size;
        }
    }
    return first;
}

void Stream::poll(bool collect) {
    const auto on_samples = [this](const wire::Samples& samples) {
        const wire::Index known = static_cast<wire::Index>(collected_) - samples.first;
        if (known >= samples.codes.size) return;  // old, or behind a gap that the next poll asks for
        if (samples.codes.size - known > length_ - collected_)
            throw LinkError("the board sent more samples than it was to play");
        codes_.insert(codes_.end(), samples.codes.begin() + known, samples.codes.end());
        collected_ += samples.codes.size - known;
    };
    freed_ = collected_;
    const auto most = static_cast<std::uint16_t>(collect ? max_batch_bytes_ / sizeof(std::uint16_t) : 0);
    take_status(link_.request(wire::Poll{.collected = static_cast<wire::Index>(freed_), .most = most}, on_samples));
    // The board took its status before it sent the samples.
    status_time_ -= link_.line_time(static_cast<std::size_t>(collected_ - freed_) * sizeof(std::uint16_t));
}

// A steady stimulus writes nothing on I2C, and SPI has no acknowledgement, so a loss of power would go unnoticed.
void Stream::check_parts() {
    if (status_.state == wire::State::safe || played_ == checked_) return;
    checked_ = played_;
    take_status(link_.request(wire::SelfTest{}));
}

void Stream::take_status(const wire::Status& status) {
    status_ = status;
    status_time_ = link_.port().now();
    // A board that has restarted counts from zero again, and has nothing more of this stream.
    const bool restarted = status.reason == wire::Reason::power_up || status.reason == wire::Reason::watchdog;
    played_ = restarted ? collected_ : std::max(widen(status.played, played_), collected_);
    queued_ = restarted ? collected_ : widen(status.queued, freed_);
}

}  // namespace ecgtester::transport
