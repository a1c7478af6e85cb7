#include "instrument/formats/frames/encoder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

namespace ecgtester::frames {
namespace {

/// `frame` comes as zeros.
void fill_frame(const Layout& layout, std::uint64_t number, std::span<const std::int64_t> counts,
                std::span<std::uint8_t> frame) {
    const std::size_t channels = counts.size() / layout.samples;
    std::ranges::copy(layout.sync.values, frame.begin());
    std::ranges::copy(layout.trailer.values, frame.last(layout.trailer.size()).begin());
    if (const auto& stated = layout.stated_length) stated->field.write(std::ssize(frame) - stated->number, frame);
    if (layout.kind) layout.kind->field.write(layout.kind->number, frame);
    if (layout.counter) layout.counter->write(static_cast<std::int64_t>(number), frame);
    for (std::size_t i = 0; i < counts.size(); ++i) {
        const Field field = layout.sample(i % channels, i / channels);
        field.write(std::clamp(counts[i], field.lowest(), field.highest()), frame);
    }
    if (layout.checksum) layout.checksum->field.write(layout.checksum->of(frame), frame);
}

}  // namespace

void Encoder::put(std::uint64_t index, std::span<const std::int64_t> counts, std::vector<std::uint8_t>& bytes) {
    if (!layout_) {
        fmt::format_to(std::back_inserter(bytes), "{}\r\n", fmt::join(counts, ","));
        return;
    }
    if (index != next_ || index % layout_->samples == 0) counts_.clear();
    next_ = index + 1;
    counts = counts.first(std::min(counts.size(), layout_->channels.size()));
    counts_.insert(counts_.end(), counts.begin(), counts.end());
    if (counts_.size() < layout_->samples * counts.size()) return;
    bytes.resize(bytes.size() + layout_->length);
    fill_frame(*layout_, index / layout_->samples, counts_, std::span{bytes}.last(layout_->length));
}

}  // namespace ecgtester::frames
