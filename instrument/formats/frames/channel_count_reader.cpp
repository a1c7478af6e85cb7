#include "instrument/formats/frames/channel_count_reader.hpp"

#include <fmt/core.h>

#include <utility>

#include "instrument/base/error.hpp"

namespace ecgtester::frames {
namespace {

/// So many frames in a row, each with its sync, its trailer and the next count, do not occur at a wrong length. In
/// particular, the counter steps by two at twice the true length.
constexpr std::size_t frames_that_prove_a_length = 4;

bool begins_with_a_run(const Layout& layout, Bytes bytes) {
    if (bytes.size() < frames_that_prove_a_length * layout.length) return false;
    const Field& counter = layout.counter.value();
    for (std::size_t i = 0; i < frames_that_prove_a_length; ++i) {
        const Bytes frame = bytes.subspan(i * layout.length, layout.length);
        const std::int64_t expected = (counter.read(bytes) + static_cast<std::int64_t>(i)) % counter.modulus();
        if (!layout.sync.begins(frame) || !layout.trailer.ends(frame) || counter.read(frame) != expected) return false;
    }
    return true;
}

}  // namespace

ChannelCountReader::ChannelCountReader(Format format, std::size_t channel, Findings& findings)
    : format_(std::move(format)), channel_(channel), findings_(&findings) {}

void ChannelCountReader::read(Bytes bytes, double seconds, Samples& samples) {
    if (reader_) return reader_->read(bytes, seconds, samples);
    waiting_.insert(waiting_.end(), bytes.begin(), bytes.end());
    const std::optional<Layout> layout = find_layout();
    if (!layout) {
        constexpr std::size_t longest_run = frames_that_prove_a_length * Layout::max_length;
        if (waiting_.size() > longest_run) waiting_.erase(waiting_.begin(), waiting_.end() - longest_run);
        return;
    }
    const std::size_t count = layout->channels.size();
    const std::string news = fmt::format("the device sends {} channel{}", count, count == 1 ? "" : "s");
    if (channel_ >= count) throw Error(Fault::out_of_range, "{}, so it has no channel {}", news, channel_ + 1);
    findings_->notes.push_back(news);
    format_.frame = layout;
    reader_.emplace(format_, channel_, *findings_).read(std::exchange(waiting_, {}), seconds, samples);
}

void ChannelCountReader::flush(Samples& samples) {
    if (reader_) reader_->flush(samples);
}

std::optional<Layout> ChannelCountReader::find_layout() const {
    const Layout& usual = format_.frame.value();
    for (std::size_t count = 1; count <= usual.max_channels.value(); ++count) {
        Layout layout = usual.with_channels(count);
        for (Bytes rest{waiting_}; !rest.empty(); rest = rest.subspan(1)) {
            if (begins_with_a_run(layout, rest)) return layout;
        }
    }
    return std::nullopt;
}

}  // namespace ecgtester::frames
