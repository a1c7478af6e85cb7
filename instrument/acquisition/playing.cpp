#include "instrument/acquisition/playing.hpp"

#include <algorithm>
#include <utility>

#include "instrument/log/run_time.hpp"

namespace ecgtester {
namespace {

std::uint64_t stream_length(const Program& program, const Surroundings& surroundings) {
    if (!program.capture) return program.length;
    // Enough for a slow clock and a late source, and to tell a stalled one.
    constexpr double slowest_clock = 1.05;
    const auto played = static_cast<double>(surroundings.before() + program.length + surroundings.after());
    return static_cast<std::uint64_t>(slowest_clock * played + longest_input_pause * program.timeline.rate);
}

}  // namespace

Playing::Playing(transport::Link& link, Program& program)
    : program_(program),
      rate_(program.timeline.rate),
      surroundings_(program.timeline, program.calibration, program.markers),
      renderer_(program.timeline, program.calibration),
      stream_(
          link, program.timeline.rate, stream_length(program, surroundings_),
          {program.start_edge, static_cast<std::uint8_t>(program.pulses), static_cast<wire::Index>(first_recorded())}) {
    if (program.capture) program.capture->begin();
    program.timeline = {};  // The renderer has its own, from which it drops what has been played.
}

bool Playing::advance() {
    const auto asked = std::chrono::steady_clock::now();
    const bool more = stream_.exchange(source(), program_.listener.has_room());
    if (stream_.played() <= first_recorded()) before_first_sample_ = asked;
    report();
    if (complete()) stream_.check_parts();  // With a digital device, that may be before the stream's end.
    return more;
}

// The board may play past the chosen sample before the new block reaches it. It then refuses the block and plays on
// unharmed, and the change is tried further ahead. So the timeline only ever holds what the board accepted.
// A run with markers is a measurement's, and gets no changes, so the stream's indices are the timeline's.
void Playing::change(const Change& change) {
    surroundings_.change(change);
    for (int attempt = 0; !stream_.stopped(); ++attempt) {
        const std::uint64_t index = std::max(stream_.reachable_index(attempt), latest_change_);
        const auto clipped_before = first_clipped_;
        const bool endless = program_.length == wire::Prepare::endless;
        if (first_clipped_ >= index || endless) first_clipped_.reset();
        renderer_.insert({index, change});
        if (stream_.replace(index, source())) {
            latest_change_ = index;
            if (endless) flags_ = {};
            program_.listener.changed({index, change});
            break;
        }
        renderer_.retract(index);
        first_clipped_ = clipped_before;
    }
    report();
}

void Playing::halt() {
    advance();
    stream_.halt();
}

void Playing::end_rest() {
    if (stream_.collected() < stream_.length()) stream_.halt();
}

bool Playing::complete() const {
    return stream_.status().failed_parts == 0 &&
           stream_.collected() >= surroundings_.before() + program_.length + surroundings_.after() &&
           program_.length != wire::Prepare::endless && (!program_.capture || program_.capture->full());
}

std::optional<std::string> Playing::input_failure() const {
    return program_.capture ? program_.capture->failure(stream_.collected() == stream_.length()) : std::nullopt;
}

transport::Stream::Source Playing::source() { return std::bind_front(&Playing::render, this); }

void Playing::render(std::uint64_t first, std::span<wire::Outputs> outputs) {
    if (program_.heart_sink) render_heart(first, outputs.size());
    auto next = outputs.begin();
    for (; next != outputs.end() && first < surroundings_.before(); ++first)
        *next++ = surroundings_.ahead(surroundings_.before() - first);
    std::uint64_t index = first - surroundings_.before();
    const auto count = static_cast<std::uint64_t>(outputs.end() - next);
    const std::span own{next, static_cast<std::size_t>(index_of(first + count) - index_of(first))};
    const auto clipped = renderer_.render(index, own);
    if (clipped && (!first_clipped_ || clipped < first_clipped_)) first_clipped_ = clipped;
    index += own.size();
    for (next += std::ssize(own); next != outputs.end(); ++next)
        *next = surroundings_.behind(index++ - program_.length);
}

// A run with markers is a measurement's, which never plays the heart on all the electrodes.
void Playing::render_heart(std::uint64_t first, std::size_t count) {
    std::vector<leads::HeartSample> samples(count);
    if (!program_.markers)
        renderer_.render_heart(first, std::span{samples}.first(index_of(first + count) - index_of(first)));
    program_.heart_sink(first, samples);
}

std::uint64_t Playing::index_of(std::uint64_t played) const {
    if (!program_.capture) return played;
    return std::min(played - std::min(played, surroundings_.before()), program_.length);
}

void Playing::report_trigger() {
    if (program_.start_edge == wire::Edge::none) return;
    if (status().state == wire::State::armed && !std::exchange(told_armed_, true)) program_.listener.armed();
    if (stream_.played() == 0 || std::exchange(told_triggered_, true)) return;
    if (program_.capture) program_.capture->trigger();
    program_.listener.triggered();
}

// The sample was taken between the last question to which the board said "not yet" and its first answer that counts
// it. That holds however slow the link, the host or a simulator is, since those only widen the interval.
void Playing::report_time() {
    if (stream_.played() > first_recorded() && !std::exchange(told_time_, true))
        program_.listener.timed(some_time_since(before_first_sample_));
}

void Playing::report() {
    report_trigger();
    report_time();
    renderer_.forget_before(index_of(stream_.played()));
    std::vector<std::uint16_t> codes = stream_.take_codes();
    if (codes.empty()) return;
    const std::uint64_t first = stream_.collected() - codes.size();
    const auto code_at = [&](std::uint64_t index) {
        const std::uint64_t place = std::clamp(surroundings_.before() + index, first, stream_.collected());
        return codes.begin() + static_cast<std::ptrdiff_t>(place - first);
    };
    if (program_.capture) codes.erase(code_at(program_.length), codes.end());
    codes.erase(codes.begin(), code_at(program_.delay));

    const bool stale = program_.length == wire::Prepare::endless && first <= latest_change_;
    const auto at_rail = [top = program_.calibration.adc_top_code()](std::uint16_t code) {
        return code == 0 || code >= top;
    };
    if (!stale && !program_.capture && std::ranges::any_of(codes, at_rail)) flags_.adc_at_rail = true;
    if (first_clipped_ && *first_clipped_ < index_of(stream_.collected())) flags_.stimulus_clipped = true;
    program_.listener.progressed({index_of(stream_.played()), std::move(codes), flags_,
                                  program_.capture
                                      ? program_.capture->collect(static_cast<double>(stream_.played()) / rate_)
                                      : InputProgress{}});
}

}  // namespace ecgtester
