#include "instrument/measure/leads/channel_loops.hpp"

#include <algorithm>
#include <numeric>

#include "instrument/analysis/leads/loop_pickup.hpp"
#include "instrument/analysis/model/finding_texts.hpp"
#include "instrument/base/error.hpp"
#include "instrument/base/worker.hpp"

namespace ecgtester::leads {
namespace {

using quick_loop::FoundLoop;
using quick_loop::LoopCapture;
using quick_loop::LoopPiece;

/// Whether it shows enough of the loop for a model of its own.
bool follows_the_loop(const Pickup& pickup) { return pickup.delay.has_value(); }

double start_of(const LoopPiece& piece) { return static_cast<double>(piece.first) / piece.rate; }

/// Goes through one channel's pieces, as the search went through the reference's.
class Follower {
public:
    Follower(const FoundLoop& reference, double share, bool needs_model)
        : reference_(reference), share_(share), needs_model_(needs_model && share != 0) {}

    void add(const LoopPiece& piece, std::vector<float> values) {
        const LoopCapture& model = *reference_.capture;
        const bool is_best = piece.first == reference_.best_first;
        if (!is_best && !needs_model_) return;
        const quick_loop::Samples samples{values, piece.rate};
        std::vector<float> placed = placed_by(piece.track, samples);
        constexpr double most_compared_loops = 3;
        const Span seen = piece.track.seen;
        const Pickup pickup = loop_pickup(
            model, placed, piece.track.clock,
            is_best ? model.explanation->span()
                    : Span{seen.from, std::min(seen.to, seen.from + most_compared_loops * quick_loop::seconds)});
        if (pickup.delay) watch_.add(model, placed, piece.track.clock, seen, start_of(piece), pickup.delay->value);
        if (is_best) loop_ = {pickup, nullptr, std::move(placed)};
        if (!needs_model_) return;
        const std::shared_ptr<LoopCapture> capture = explain(piece, samples, pickup);
        damage_.add(capture ? capture->damage : Damage{{outage_finding(piece.examined)}}, piece.answers_for);
        if (is_best) best_ = capture;
    }

    [[nodiscard]] ChannelLoop finish() {
        loop_.pickup.slip = watch_.slip();
        if (!best_) return std::move(loop_);
        const Damage& of_reference = reference_.capture->damage;
        damage_.recorded_seconds = of_reference.recorded_seconds;
        damage_.examined = of_reference.examined;
        best_->damage = std::move(damage_);
        loop_.capture = std::move(best_);
        return std::move(loop_);
    }

private:
    /// Null if the channel does not show the loop in this piece.
    [[nodiscard]] std::shared_ptr<LoopCapture> explain(const LoopPiece& piece, const quick_loop::Samples& samples,
                                                       const Pickup& pickup) const {
        if (!follows_the_loop(pickup)) return nullptr;
        quick_loop::Track track = piece.track;
        track.gain = std::abs(pickup.gain.value);
        // The model is fitted on the channel's own time, so that its skew does not bend its readings.
        for (DeviceClock::Knot& knot : track.clock.knots) knot.seconds -= pickup.delay.value_or(Reading{}).value;
        try {
            return std::make_shared<LoopCapture>(
                examine_capture(samples, {.unit = reference_.capture->unit, .start = start_of(piece), .share = share_},
                                std::move(track)));
        } catch (const Unmeasurable&) {
            return nullptr;
        }
    }

    const FoundLoop& reference_;
    double share_;
    bool needs_model_;
    ChannelLoop loop_;
    std::shared_ptr<LoopCapture> best_;
    Damage damage_;
    SlipWatch watch_;
};

class ChannelExaminer {
public:
    ChannelExaminer(const ChannelSource& source, const std::vector<Channel>& channels, const Wiring& wiring,
                    Depth depth)
        : source_(source), channels_(channels), depth_(depth) {
        for (const Channel& channel : channels) shares_.push_back(wiring.share_of(channel.lead));
    }

    /// Tries the channels from the largest share down. A swap may have put the signal in one that should be flat.
    [[nodiscard]] ChannelLoops examine() const {
        std::vector<std::size_t> order(channels_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, std::greater{}, [&](std::size_t i) { return std::abs(shares_[i]); });
        std::exception_ptr first_refusal;
        for (const std::size_t reference : order) {
            if (const std::optional<FoundLoop> found = try_search(reference, first_refusal))
                return with_strong_reference(reference, *found);
        }
        std::rethrow_exception(first_refusal);
    }

private:
    [[nodiscard]] std::optional<FoundLoop> try_search(std::size_t channel, std::exception_ptr& first_refusal) const {
        try {
            return source_.search(channels_[channel], shares_[channel] == 0 ? 1 : shares_[channel]);
        } catch (const std::runtime_error&) {
            if (!first_refusal) first_refusal = std::current_exception();
            return std::nullopt;
        }
    }

    /// A dead channel may still show the loop by crosstalk, but would make a noisy model for the others.
    [[nodiscard]] ChannelLoops with_strong_reference(std::size_t reference, const FoundLoop& found) const {
        constexpr double far_stronger = 3;
        ChannelLoops loops = follow_all(reference, found);
        const auto size = [](const ChannelLoop& loop) { return std::abs(loop.pickup.gain.value); };
        const auto strongest = std::ranges::max_element(loops.channels, {}, size);
        if (size(*strongest) < far_stronger * size(loops.channels[reference])) return loops;
        const auto better = static_cast<std::size_t>(strongest - loops.channels.begin());
        std::exception_ptr ignored;
        const std::optional<FoundLoop> again = try_search(better, ignored);
        return again ? follow_all(better, *again) : loops;
    }

    [[nodiscard]] ChannelLoops follow_all(std::size_t reference, const FoundLoop& found) const {
        ChannelLoops loops{found.capture, std::vector<ChannelLoop>(channels_.size())};
        on_all_cores(channels_.size(), [&](std::size_t i) {
            Follower follower{found, shares_[i], depth_ == Depth::whole && i != reference};
            if (i == reference) {
                const LoopCapture& own = *found.capture;
                loops.channels[i] = {loop_pickup(own, own.values, own.track.clock, own.explanation->span()),
                                     shares_[i] == 0 ? nullptr : found.capture, own.values};
                return;
            }
            source_.read(channels_[i], found.pieces, std::bind_front(&Follower::add, &follower));
            loops.channels[i] = follower.finish();
        });
        return loops;
    }

    const ChannelSource& source_;
    const std::vector<Channel>& channels_;
    Depth depth_;
    std::vector<double> shares_;
};

}  // namespace

ChannelLoops examine_channels(const ChannelSource& source, const std::vector<Channel>& channels, const Wiring& wiring,
                              Depth depth) {
    return ChannelExaminer{source, channels, wiring, depth}.examine();
}

}  // namespace ecgtester::leads
