#include "instrument/acquisition/playing.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester {

Playing::Playing(transport::Link& link, Program& program)
    : program_(program),
      renderer_(program.timeline, program.calibration),
      stream_(link, program.timeline.rate, program.length) {
    program.timeline = {};  // The renderer has its own, from which it drops what has been played.
}

bool Playing::advance() {
    const bool more = stream_.exchange(source(), program_.listener.has_room());
    report();
    return more;
}

// The board may play past the chosen sample before the new block reaches it. It then refuses the block and plays on
// unharmed, and the change is tried further ahead. So the timeline only ever holds what the board accepted.
void Playing::change(const Change& change) {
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

transport::Stream::Source Playing::source() {
    return [this](std::uint64_t first, std::span<wire::Outputs> outputs) {
        const auto clipped = renderer_.render(first, outputs);
        if (clipped && (!first_clipped_ || clipped < first_clipped_)) first_clipped_ = clipped;
    };
}

void Playing::report() {
    renderer_.forget_before(stream_.played());
    std::vector<std::uint16_t> codes = stream_.take_codes();
    if (codes.empty()) return;
    const std::uint64_t first = stream_.collected() - codes.size();
    const std::uint64_t unrecorded = std::clamp(program_.delay, first, stream_.collected()) - first;
    codes.erase(codes.begin(), codes.begin() + static_cast<std::ptrdiff_t>(unrecorded));

    const bool stale = program_.length == wire::Prepare::endless && first <= latest_change_;
    const auto at_rail = [](std::uint16_t code) { return code == 0 || code == 0xFFFF; };
    if (!stale && std::ranges::any_of(codes, at_rail)) flags_.adc_at_rail = true;
    if (first_clipped_ && *first_clipped_ < stream_.collected()) flags_.stimulus_clipped = true;
    program_.listener.progressed({stream_.played(), std::move(codes), flags_});
}

}  // namespace ecgtester
