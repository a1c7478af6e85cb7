#include "instrument/formats/frames/encoder.hpp"

#include <algorithm>
#include <iterator>
#include <string>

namespace ecgtester::frames {
namespace {

/// `frame` comes as zeros.
void fill_frame(const Layout& layout, std::uint64_t number, std::span<const std::int64_t> counts,
                std::span<std::uint8_t> frame) {
    std::ranges::copy(layout.sync.values, frame.begin());
    std::ranges::copy(layout.trailer.values, frame.last(layout.trailer.size()).begin());
    if (const auto& stated = layout.stated_length) stated->field.write(std::ssize(frame) - stated->number, frame);
    if (layout.kind) layout.kind->field.write(layout.kind->number, frame);
    if (layout.counter) layout.counter->write(static_cast<std::int64_t>(number), frame);
    for (std::size_t i = 0; i < counts.size(); ++i) {
        const Field field = layout.sample(0, i);
        field.write(std::clamp(counts[i], field.lowest(), field.highest()), frame);
    }
    if (layout.checksum) layout.checksum->field.write(layout.checksum->of(frame), frame);
}

}  // namespace

void Encoder::put(std::uint64_t index, std::int64_t count, std::vector<std::uint8_t>& bytes) {
    if (!layout_) {
        std::ranges::copy(std::to_string(count) + "\r\n", std::back_inserter(bytes));
        return;
    }
    if (index != next_ || index % layout_->samples == 0) counts_.clear();
    next_ = index + 1;
    counts_.push_back(count);
    if (counts_.size() < layout_->samples) return;
    bytes.resize(bytes.size() + layout_->length);
    fill_frame(*layout_, index / layout_->samples, counts_, std::span{bytes}.last(layout_->length));
}

}  // namespace ecgtester::frames
