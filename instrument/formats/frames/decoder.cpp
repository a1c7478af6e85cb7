#include "instrument/formats/frames/decoder.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/formats/frames/channel_count_reader.hpp"
#include "instrument/formats/frames/frame_reader.hpp"
#include "instrument/formats/frames/line_reader.hpp"

namespace ecgtester::frames {
namespace {

/// Samples that come later than this are held, until they catch up or it is clear that they will not.
constexpr double notable_delay = 0.25;
/// It is clear when the delay has not fallen by the first of these for as long as the second.
constexpr double catching_up = 0.02;
constexpr double settled_seconds = 0.75;
/// How well the arrival times give the length of a silence, in seconds and as a share of it.
constexpr double timing_error = 0.04;
constexpr double timing_error_share = 0.01;
/// Arrivals are taken for the device's clock only within this factor of its nominal rate.
constexpr double rate_latitude = 2.2;

std::size_t channel_number(const Format& format, std::size_t channels, const std::string& asked) {
    if (asked.empty()) return 0;
    for (std::size_t channel = 0; channel < channels; ++channel) {
        if (asked == std::to_string(channel + 1)) return channel;
    }
    throw Error(Fault::out_of_range, "the format {} has {}, and no '{}'", format.name,
                channels == 1 ? "only channel 1" : fmt::format("channels 1 to {}", channels), asked);
}

}  // namespace

Decoder::Decoder(Format format, const Choices& choices) : format_(std::move(format)) {
    if (const auto& layout = format_.frame) {
        const std::size_t channel =
            channel_number(format_, layout->max_channels.value_or(layout->channels.size()), choices.channel);
        if (layout->max_channels) {
            reader_ = std::make_unique<ChannelCountReader>(format_, channel, findings_);
        } else {
            reader_ = std::make_unique<FrameReader>(format_, channel, findings_);
        }
    } else {
        reader_ = std::make_unique<LineReader>(choices.channel, findings_);
    }
    if (!choices.keep_spikes && !(format_.frame && format_.frame->checksum))
        spikes_.emplace(format_.frame.has_value(), findings_);
}

Samples Decoder::decode(Bytes bytes, double seconds) {
    Samples fresh;
    if (bytes.empty()) {
        reader_->flush(fresh);
        if (!fresh.empty()) hold(fresh, last_arrival_);
    } else {
        reader_->read(bytes, seconds, fresh);
        if (!fresh.empty()) hold(fresh, seconds);
    }
    if (delay_ && seconds - delay_->fell_at < settled_seconds) return {};
    return release(bytes.empty());
}

Samples Decoder::finish() {
    Samples fresh;
    reader_->flush(fresh);
    if (!fresh.empty()) hold(fresh, last_arrival_);
    return release(true);
}

void Decoder::hold(const Samples& fresh, double seconds) {
    const double silence = seconds - std::exchange(last_arrival_, seconds);
    Delay delay = delay_.value_or(Delay{.least = HUGE_VAL});
    if (silence > delay.longest_silence) {
        delay.longest_silence = silence;
        delay.after_silence = held_.size();
    }
    for (Sample sample : fresh) {
        // Of several jumps, the first since the silence.
        if (sample.index != std::exchange(next_index_, sample.index + 1) &&
            (!delay.after_jump || *delay.after_jump < delay.after_silence))
            delay.after_jump = held_.size();
        sample.index += added_;
        held_.push_back(sample);
    }
    const auto index = static_cast<double>(held_.back().index);
    const double lateness = clock_is_known() ? pace().value().lateness(index, seconds - paused_) : 0;
    if (lateness < delay.least - catching_up) delay.fell_at = seconds;
    delay.least = std::min(delay.least, lateness);
    delay_ = delay;
    if (lateness >= notable_delay) return;
    delay_.reset();
    pace_.add(index, seconds - paused_);
}

bool Decoder::clock_is_known() const {
    const auto& fit = pace();
    if (!fit || !fit->is_steady()) return false;
    return std::abs(std::log(fit->rate / format_.sample_rate.value_or(fit->rate))) < std::log(rate_latitude);
}

/// The samples have not caught up. So a counter has gone all the way round, or samples went missing with no counter to
/// say so, or the device stood still.
void Decoder::account_for(const Delay& delay) {
    const double rate = pace().value().rate;
    const bool was_silent = delay.longest_silence > delay.least / 2;
    const bool has_counter = format_.frame && format_.frame->counter;
    if (has_counter) {
        const double turn =
            static_cast<double>(format_.frame->counter->modulus()) * static_cast<double>(format_.frame->samples);
        const double turns = std::round(delay.least * rate / turn);
        const double tolerance = timing_error + timing_error_share * delay.least;
        const bool fits = turn / rate > 4 * tolerance && std::abs(delay.least - turns * turn / rate) < tolerance;
        if (fits && (was_silent || delay.after_jump))
            return open_gap(delay.after_jump.value_or(delay.after_silence), turns * turn);
    }
    if (has_counter ? delay.after_jump.has_value() : was_silent) {
        ++findings_.estimated_gaps;
        findings_.notes.push_back(
            fmt::format("the device's samples broke off for {:.1f} s; the gap's length is only an estimate",
                        delay.longest_silence));
        return open_gap(has_counter ? *delay.after_jump : delay.after_silence, delay.least * rate);
    }
    if (was_silent) {
        findings_.notes.push_back(fmt::format(
            "the device stood still for {:.1f} s, and its counter with it; repeat any measurement under way",
            delay.least));
        paused_ += delay.least;
    } else {
        pace_.add(static_cast<double>(held_.back().index), last_arrival_ - paused_);
    }
}

void Decoder::open_gap(std::size_t before, double samples) {
    const auto count = static_cast<std::uint64_t>(std::llround(samples));
    for (Sample& sample : std::span{held_}.subspan(before)) sample.index += count;
    added_ += count;
}

Samples Decoder::release(bool all) {
    if (const auto delay = std::exchange(delay_, std::nullopt)) account_for(*delay);
    if (!spikes_) return std::exchange(held_, {});
    Samples kept;
    for (const Sample& sample : std::exchange(held_, {})) spikes_->put(sample, kept);
    if (all) spikes_->flush(kept);
    return kept;
}

}  // namespace ecgtester::frames
