#include "instrument/analysis/timing/loop/shown_tracer.hpp"

#include <numeric>

#include "instrument/analysis/statistics.hpp"
#include "instrument/dsp/quantile.hpp"

namespace ecgtester::quick_loop {
namespace {

/// Two beats of neighbouring tones, so that a Hann window keeps them apart.
constexpr double glimpse_seconds = 0.4;
constexpr double glimpse_step = glimpse_seconds / 4;
/// As a share of the tones' power. The nearest false shift leaves twice this.
constexpr double most_misfit = 0.15;
/// Something else may fit one glimpse by chance, but not so many.
constexpr std::size_t convincing_glimpses = 8;

/// The tones' sizes and phases around a time of the track.
struct Glimpse {
    double time = 0;
    Chord tones{};

    [[nodiscard]] static Span around(double time) { return {time - glimpse_seconds / 2, time + glimpse_seconds / 2}; }
};

std::optional<Glimpse> glimpse_at(const Placed& placed, double time) {
    const Span span = Glimpse::around(time);
    const double from = placed.clock.index_at(span.from);
    const double to = placed.clock.index_at(span.to);
    if (placed.is_in_doubt(span) || !placed.band.samples().are_whole(from, to)) return std::nullopt;
    const std::span<const float> values = placed.band.samples().between(from, to);
    const double mean = std::reduce(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    Glimpse glimpse{time};
    for (double index = std::ceil(from); const float value : values) {
        const double share = (index++ - from) / (to - from);
        const double weighted = (value - mean) * hump(share) * 4 / (to - from);
        for (std::size_t k = 0; k < tracer::hertz.size(); ++k)
            glimpse.tones.at(k) +=
                weighted * std::polar(1.0, two_pi * tracer::hertz.at(k) * (0.5 - share) * glimpse_seconds);
    }
    return glimpse;
}

/// What a glimpse of the tracer itself would show, unless that reaches beyond it.
std::optional<Chord> played_around(double time) {
    time = within_loop(time);
    const auto holds = [&](const tracer::Part& part) { return part.span.holds(Glimpse::around(time)); };
    if (std::ranges::none_of(tracer::parts, holds)) return std::nullopt;
    const double at_half_weight = (tracer::envelope(time - glimpse_step) + tracer::envelope(time + glimpse_step)) / 2;
    const double volts = (tracer::envelope(time) + at_half_weight) / 2;
    Chord chord;
    std::ranges::transform(tracer::hertz, chord.begin(),
                           [&](double hertz) { return std::polar(volts, two_pi * (hertz * time - 0.25)); });
    return chord;
}

/// A glimpse against the tracer as it is `shift` seconds later.
struct Match {
    double misfit = 0;  ///< As a share of the power.
    double lead = 0;    ///< The seconds to add to the shift.

    [[nodiscard]] static std::optional<Match> of(const Glimpse& glimpse, const Chord& gains, double shift) {
        const std::optional<Chord> played = played_around(glimpse.time + shift);
        if (!played) return std::nullopt;
        Match match;
        double power = 0;
        double sharpness = 0;
        for (std::size_t k = 0; k < gains.size(); ++k) {
            const Phasor due = gains.at(k) * played->at(k);
            const double omega = two_pi * tracer::hertz.at(k);
            match.misfit += std::norm(glimpse.tones.at(k) - due);
            match.lead += omega * std::imag(glimpse.tones.at(k) * std::conj(due));
            power += std::norm(due);
            sharpness += std::norm(omega * due);
        }
        return Match{match.misfit / power, match.lead / sharpness};
    }
};

bool fits(const std::optional<Match>& match) { return match && match->misfit < most_misfit; }

/// Those in the steady stretch of a part, in every loop that the chain or its ends may reach.
void add_glimpses(const Placed& placed, const tracer::Part& part, std::vector<Glimpse>& glimpses) {
    const Span reach{placed.chain.markers.front().time - longest_end, placed.chain.markers.back().time + longest_end};
    const auto count = static_cast<int>((part.steady().length() - glimpse_seconds) / glimpse_step) + 1;
    for (auto loop = static_cast<int>(loop_of(reach.from)); loop * seconds < reach.to; ++loop) {
        for (int i = 0; i < count; ++i) {
            const double time = loop * seconds + part.steady().from + glimpse_seconds / 2 + i * glimpse_step;
            if (const auto glimpse = reach.holds({time, time}) ? glimpse_at(placed, time) : std::nullopt)
                glimpses.push_back(*glimpse);
        }
    }
}

/// `middle` makes one figure of those of all the glimpses.
template <class Middle>
Chord gains_in(const std::vector<Glimpse>& glimpses, Middle middle) {
    Chord gains;
    for (std::size_t k = 0; k < gains.size(); ++k) {
        std::vector<double> reals;
        std::vector<double> imaginaries;
        for (const auto& [time, tones] : glimpses) {
            const Phasor gain = tones.at(k) / played_around(time).value_or(tones).at(k);
            reals.push_back(gain.real());
            imaginaries.push_back(gain.imag());
        }
        gains.at(k) = {middle(reals), middle(imaginaries)};
    }
    return gains;
}

/// After a loss the tail is further on than its clock says, and before one the head is further back.
std::optional<double> shift_of(const Glimpse& glimpse, const Chord& gains, int side) {
    if (fits(Match::of(glimpse, gains, 0))) return 0;
    constexpr double step = 0.002;
    std::optional<double> best;
    double least = most_misfit;
    for (int i = 1; i * step < longest_loss; ++i) {
        if (const auto match = Match::of(glimpse, gains, side * i * step); match && match->misfit < least) {
            least = match->misfit;
            best = side * i * step + match->lead;
        }
    }
    return best;
}

/// What the glimpses at an end make of the shift that one of them suggests.
struct Support {
    Moments misfits;
    Moments leads;
    double doubters = 0;  ///< Those further out that should have shown it too.

    [[nodiscard]] bool is_enough() const {
        const bool is_clear = misfits.count() >= 3 || misfits.mean() < most_misfit / 3;
        return misfits.count() >= convincing_glimpses || (is_clear && misfits.count() > doubters);
    }
    /// In seconds. The misfit is spread over two parts of each tone, and one of all those moves the time.
    [[nodiscard]] double doubt() const {
        constexpr double usual_omega = two_pi * tracer::hertz[1];
        const double independent = 1 + (misfits.count() - 1) / 3;
        return (coverage + 1) * std::sqrt(misfits.mean() / (2 * tracer::hertz.size() - 1) / independent) / usual_omega;
    }
};

/// The outermost glimpse comes first.
Support support_for(std::span<const Glimpse> glimpses, std::size_t suggester, const Chord& gains, double shift) {
    Support support;
    for (std::size_t i = 0; i < glimpses.size() && i < suggester + 2 * convincing_glimpses; ++i) {
        const std::optional<Match> match = Match::of(glimpses[i], gains, shift);
        if (match && i < suggester) ++support.doubters;
        if (!match || i < suggester || !fits(match) || support.misfits.count() == convincing_glimpses) continue;
        support.misfits.add(match->misfit);
        support.leads.add(match->lead);
    }
    return support;
}

}  // namespace

std::optional<ShownTracer> ShownTracer::find(const Placed& placed) {
    std::vector<Glimpse> all;
    add_glimpses(placed, tracer::in_silence, all);
    add_glimpses(placed, tracer::on_slow_sweep, all);
    if (all.empty()) return std::nullopt;
    // Between the markers, the samples are known to be the loop's.
    const Span chain{placed.chain.markers.front().time, placed.chain.markers.back().time};
    std::vector<Glimpse> inside;
    std::ranges::copy_if(all, std::back_inserter(inside), [&](const Glimpse& each) {
        return chain.holds({each.time, each.time});
    });
    ShownTracer shown{gains_in(inside.size() < convincing_glimpses ? all : inside,
                               [](const std::vector<double>& values) { return quantile(values, 0.5); })};
    constexpr double least_of_markers_gain = 0.3;
    const auto is_heard = [&](Phasor gain) {
        return std::abs(gain) > least_of_markers_gain * placed.chain.peak / level;
    };
    if (std::ranges::count_if(shown.usual_, is_heard) < 2) return std::nullopt;

    std::map<double, std::vector<Glimpse>> silences;
    for (const Glimpse& glimpse : all) {
        if (within_loop(glimpse.time) < silence.to && fits(Match::of(glimpse, shown.usual_, 0)))
            silences[loop_of(glimpse.time)].push_back(glimpse);
    }
    for (const auto& [loop, glimpses] : silences) {
        if (glimpses.size() >= convincing_glimpses)
            shown.own_[loop] =
                gains_in(glimpses, [](const std::vector<double>& values) { return moments_of(values).mean(); });
    }
    return shown;
}

double ShownTracer::at(double time) const {
    const double within = within_loop(time);
    const double volts = tracer::envelope(within);
    if (volts == 0) return 0;
    const auto own = own_.find(loop_of(time));
    const Chord& gains = own == own_.end() ? usual_ : own->second;
    double sum = 0;
    for (std::size_t k = 0; k < gains.size(); ++k)
        sum += std::imag(gains.at(k) * std::polar(volts, two_pi * tracer::hertz.at(k) * within));
    return sum;
}

End ShownTracer::follow(const Placed& placed, int side) const {
    End end = end_at(placed, side);
    const double marker = end.sure;
    const double edge = placed.clock.seconds_at(side < 0 ? 0.5 : placed.band.samples().last_place() - 0.5);
    const double furthest = std::min(side * (edge - marker), longest_end) - glimpse_seconds / 2;
    std::vector<Glimpse> glimpses;
    for (int i = 0; furthest - i * glimpse_step > glimpse_seconds; ++i) {
        if (const auto glimpse = glimpse_at(placed, marker + side * (furthest - i * glimpse_step)))
            glimpses.push_back(*glimpse);
    }
    for (std::size_t i = 0; i < glimpses.size(); ++i) {
        const std::optional<double> shift = shift_of(glimpses[i], usual_, side);
        if (!shift) continue;
        // A shift of one sample fits roughly as none, and would pass for noise.
        const double refined = *shift + support_for(glimpses, i, usual_, *shift).leads.mean();
        const Support support = support_for(glimpses, i, usual_, refined);
        if (!support.is_enough()) continue;
        end.loss = loss_of_shift(placed, side * (refined + support.leads.mean()), placed.slack + support.doubt());
        end.extend(side, glimpses[i].time, true);
        break;
    }
    return end;
}

}  // namespace ecgtester::quick_loop
