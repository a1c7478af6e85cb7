#include "instrument/formats/frames/counter.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester::frames {
namespace {

/// A jump that is believed when nothing speaks against it, in frames.
constexpr std::int64_t small_jump = 16;
/// A radio sends a packet again, and that holds no more frames than this.
constexpr std::int64_t most_frames_repeated = 32;
/// How long frames may wait in buffers on their way. A jump beyond the time that has passed and this is no loss.
constexpr double buffered_seconds = 5;

}  // namespace

std::int64_t Counter::between(std::int64_t earlier, std::int64_t later) const {
    return (later - earlier - 1 + modulus_) % modulus_;
}

void Counter::put(CountedFrame frame, Samples& samples) {
    const auto is_same = [&](const CountedFrame& other) {
        return other.counter == frame.counter && other.values == frame.values;
    };
    if (std::ranges::any_of(latest_, is_same)) {
        ++findings_->repeated_frames;
        return;
    }
    if (const auto doubtful = std::exchange(doubtful_, std::nullopt)) judge(*doubtful, frame, samples);
    if (last_ && between(*last_, frame.counter) == 0) {
        accept(frame, frame.counter, samples);
    } else {
        doubtful_ = std::move(frame);
    }
}

// A frame that might have a damaged counter stays, for the next to decide on.
void Counter::flush(Samples& samples) {
    if (!doubtful_ || last_) return;
    accept(*doubtful_, doubtful_->counter, samples);
    doubtful_.reset();
}

// To drop the frame is always safe, since later counters make a gap of it.
void Counter::judge(const CountedFrame& doubtful, const CountedFrame& next, Samples& samples) {
    const std::int64_t after = between(doubtful.counter, next.counter);
    if (!last_) {
        if (after < small_jump) accept(doubtful, doubtful.counter, samples);
        return;
    }
    const std::int64_t before = between(*last_, doubtful.counter);
    const std::int64_t across = between(*last_, next.counter);
    if (across == 0) return;  // It was no frame at all.
    if (across == 1) {
        ++findings_->damaged_bytes;
        accept(doubtful, (*last_ + 1) % modulus_, samples);
    } else if (after == 0 || (before < across && before < small_jump)) {
        accept(doubtful, doubtful.counter, samples);
    }
}

void Counter::accept(const CountedFrame& frame, std::int64_t counter, Samples& samples) {
    std::int64_t lost = last_ ? between(*last_, counter) : 0;
    if (static_cast<double>(lost) > (frame.seconds - last_seconds_ + buffered_seconds) * frames_per_second_) {
        findings_->notes.emplace_back("the device's counter has started again; what was lost there is not known");
        ++findings_->estimated_gaps;
        lost = 1;
    }
    index_ += static_cast<std::uint64_t>(lost) * frame.values.size();
    for (const double value : frame.values) samples.push_back({index_++, value});
    // Further back, a frame of a constant signal could be a new one after a loss.
    if (lost > 0) latest_.clear();
    latest_.push_back(frame);
    if (std::ssize(latest_) > std::min(most_frames_repeated, modulus_ / 4)) latest_.pop_front();
    last_ = counter;
    last_seconds_ = frame.seconds;
}

}  // namespace ecgtester::frames
