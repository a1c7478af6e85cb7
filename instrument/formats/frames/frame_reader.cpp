#include "instrument/formats/frames/frame_reader.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester::frames {
namespace {

/// With so many fixed bits, noise does not pass for a frame.
constexpr int unmistakable_frame_bits = 24;
/// With so many, noise seldom passes for the remains of one.
constexpr int unmistakable_remnant_bits = 16;
/// After more debris than this, a frame with none behind it may as well be noise, whatever its counter.
constexpr std::size_t most_frames_before_a_lone_one = 3;
constexpr double bits_per_byte_on_the_line = 10;

double most_frames_per_second(const Format& format, const Layout& layout) {
    if (format.sample_rate) return *format.sample_rate / static_cast<double>(layout.samples);
    return format.baud / bits_per_byte_on_the_line / static_cast<double>(layout.length);
}

int fixed_bits_of(const Layout& layout) {
    return layout.sync.fixed_bits() + layout.trailer.fixed_bits() +
           (layout.checksum ? static_cast<int>(layout.checksum->field.bits) : 0);
}

}  // namespace

FrameReader::FrameReader(const Format& format, std::size_t channel, Findings& findings)
    : layout_(format.frame.value()), channel_(channel), findings_(&findings) {
    if (layout_.counter)
        counter_.emplace(layout_.counter->modulus(), most_frames_per_second(format, layout_), findings);
}

void FrameReader::read(Bytes bytes, double seconds, Samples& samples) {
    waiting_.insert(waiting_.end(), bytes.begin(), bytes.end());
    seconds_ = seconds;
    scan(samples, true);
}

void FrameReader::flush(Samples& samples) {
    scan(samples, false);
    if (counter_) counter_->flush(samples);
}

void FrameReader::scan(Samples& samples, bool more_coming) {
    Bytes rest{waiting_};
    while (!rest.empty()) {
        ran_out_ = false;
        const Bytes frame = frame_at(rest);
        if (ran_out_) break;
        const bool credible = !frame.empty() && is_credible(frame, rest);
        if (ran_out_ && (more_coming || !credible)) break;
        if (credible) {
            take(frame, samples);
        } else {
            skip_byte(rest);
        }
        rest = rest.subspan(credible ? frame.size() : 1);
    }
    waiting_.erase(waiting_.begin(), waiting_.end() - std::ssize(rest));
}

/// The well-formed frame with which `bytes` begin, or nothing.
Bytes FrameReader::frame_at(Bytes bytes) {
    const auto lacks = [&](std::size_t size) {
        ran_out_ = ran_out_ || bytes.size() < size;
        return bytes.size() < size;
    };
    if (lacks(layout_.header_length() + layout_.trailer.size()) || !layout_.sync.begins(bytes)) return {};
    const auto& stated = layout_.stated_length;
    const std::int64_t stated_size = stated ? stated->field.read(bytes) + stated->number : 0;
    if (std::cmp_greater(stated_size, Layout::max_length)) return {};
    const std::size_t size = stated ? static_cast<std::size_t>(stated_size) : layout_.length;
    if (size < layout_.header_length() + layout_.trailer.size() || lacks(size)) return {};

    const Bytes frame = bytes.first(size);
    if (!layout_.trailer.ends(frame)) return {};
    // A frame of another kind but the usual length, with nothing to check it by, is more likely a damaged one.
    if (!holds_samples(frame)) return stated && size == usual_length_ && !layout_.checksum ? Bytes{} : frame;
    if (size < layout_.least_length()) return {};
    return !layout_.checksum || layout_.checksum->of(frame) == layout_.checksum->field.read(frame) ? frame : Bytes{};
}

/// Whether what stands around a well-formed frame bears it out. `bytes` begin with it.
bool FrameReader::is_credible(Bytes frame, Bytes bytes) {
    if (layout_.stated_length && frame.size() != usual_length_ && is_cut_short(frame, frame)) return false;
    const Bytes after = bytes.subspan(frame.size());
    ran_out_ = after.size() < layout_.sync.size();
    const bool sync_follows = layout_.sync.begins(after);
    if (!sync_follows && !layout_.checksum && (is_cut_short(frame, bytes) || is_stretched(frame, bytes))) return false;

    const bool in_step = usual_length_ > 0 && debris_.bytes == 0;
    if (in_step || fixed_bits_of(layout_) >= unmistakable_frame_bits) return true;
    const Bytes next = frame_at(after);
    return counter_ && holds_samples(frame) ? counter_fits(frame, next) : !next.empty();
}

/// It lost bytes, and took some of the next frame's in their place.
bool FrameReader::is_cut_short(Bytes frame, Bytes bytes) {
    for (std::size_t start = 1; start < frame.size(); ++start) {
        if (!frame_at(bytes.subspan(start)).empty()) return true;
    }
    return false;
}

/// It gained bytes, so that its real trailer comes later.
bool FrameReader::is_stretched(Bytes frame, Bytes bytes) {
    for (std::size_t end = frame.size() + 1; end <= frame.size() * 3 / 2 && end <= bytes.size(); ++end) {
        if (!frame_at(bytes.subspan(end)).empty()) return layout_.trailer.ends(bytes.first(end));
    }
    return false;
}

bool FrameReader::counter_fits(Bytes frame, Bytes next) const {
    const Field& field = layout_.counter.value();
    const auto missing = [&](std::int64_t earlier, Bytes later) {
        return counter_.value().between(earlier, field.read(later));
    };
    if (!next.empty() && holds_samples(next) && missing(field.read(frame), next) == 0) return true;
    if (usual_length_ == 0 || debris_.bytes > most_frames_before_a_lone_one * usual_length_) return false;
    return std::cmp_less_equal(missing(last_counter_, frame), debris_.bytes / usual_length_ + 1);
}

bool FrameReader::holds_samples(Bytes frame) const {
    return !layout_.kind || layout_.kind->field.read(frame) == layout_.kind->number;
}

/// A sync or a trailer counts as what is left of a frame only where something beside it agrees.
void FrameReader::skip_byte(Bytes bytes) {
    if (layout_.sync.begins(bytes) && (debris_.bytes == 0 || holds_samples(bytes))) ++debris_.syncs;
    if (layout_.trailer.begins(bytes) && layout_.sync.begins(bytes.subspan(layout_.trailer.size()))) ++debris_.trailers;
    ++debris_.bytes;
}

void FrameReader::take(Bytes frame, Samples& samples) {
    if (usual_length_ > 0 && debris_.bytes > 0) {
        findings_->damaged_bytes += debris_.bytes;
        if (!counter_) {
            index_ += frames_in_debris() * layout_.samples;
            ++findings_->estimated_gaps;
        }
    }
    debris_ = {};
    if (!holds_samples(frame)) return;
    usual_length_ = frame.size();

    std::vector<double> values;
    for (std::size_t i = 0; i < layout_.samples; ++i)
        values.push_back(static_cast<double>(layout_.sample(channel_, i).read(frame)));
    if (counter_) {
        last_counter_ = layout_.counter.value().read(frame);
        counter_->put({last_counter_, std::move(values), seconds_}, samples);
    } else {
        for (const double value : values) samples.push_back({index_++, value});
    }
}

/// Frames that were overwritten leave their length, and those that were broken leave their sync or their trailer.
std::size_t FrameReader::frames_in_debris() const {
    const std::size_t by_length = (debris_.bytes + usual_length_ / 2) / usual_length_;
    if (debris_.bytes % usual_length_ == 0 || layout_.sync.fixed_bits() < unmistakable_remnant_bits) return by_length;
    if (layout_.trailer.fixed_bits() < unmistakable_remnant_bits) return std::max(by_length, debris_.syncs);
    return std::max(debris_.syncs, debris_.trailers);
}

}  // namespace ecgtester::frames
