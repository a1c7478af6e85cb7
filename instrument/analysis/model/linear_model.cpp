#include "instrument/analysis/model/linear_model.hpp"

#include <array>

#include "instrument/dsp/least_squares.hpp"

namespace ecgtester {
namespace {

constexpr std::array corners{0.05, 0.15, 0.4, 1.0, 2.5, 6.0, 14.0, 30.0, 60.0, 120.0, 300.0};
constexpr std::size_t signal_terms = 2 + 2 * corners.size();
/// Two samples of any interference can make it at every phase. Without them the filters would try to, from the signal.
constexpr std::size_t term_count = signal_terms + 2;

bool may_have_interference(const Timeline& timeline) {
    const Artefacts& a = timeline.initial.artefacts;
    return !timeline.changes.empty() || timeline.initial.differential.amplitude != 0 || a.wander != 0 ||
           a.respiration != 0;
}

/// The signal, its next sample, and for each corner one and two first-order low-passes of it.
class FilterBank {
public:
    explicit FilterBank(double rate) {
        for (std::size_t i = 0; i < corners.size(); ++i) shares_[i] = -std::expm1(-two_pi * corners[i] / rate);
    }

    void push(double value, double interference) {
        terms[signal_terms] = std::exchange(terms[signal_terms + 1], interference);
        terms[0] = std::exchange(terms[1], value);
        for (std::size_t i = 0; i < corners.size(); ++i) {
            double& once = terms[2 + 2 * i];
            double& twice = terms[3 + 2 * i];
            once += shares_[i] * (terms[0] - once);
            twice += shares_[i] * (once - twice);
        }
    }

    std::array<double, term_count> terms{};

private:
    std::array<double, corners.size()> shares_{};
};

}  // namespace

LinearModel::LinearModel(Signals& run, Signals::Part part, const std::vector<Stretch>& stretches, double slowest_hertz)
    : LinearModel(run, part, stretches, slowest_hertz,
                  best_lead(run, part, std::ranges::max(stretches, {}, &Stretch::length))) {}

LinearModel::LinearModel(Signals& run, Signals::Part part, std::vector<Stretch> stretches, double slowest_hertz,
                         std::int64_t lead)
    : run_(run), part_(part), stretches_(std::move(stretches)), lead_(lead) {
    fit(slowest_hertz);
    assess();
    if (seconds_ == 0) run.require_whole(fitted_span());
}

// The filters can make up what a device's own filters delay, but not its latency. How much of the lag is which shows
// only in the fit.
std::int64_t LinearModel::best_lead(Signals& run, Signals::Part part, Stretch stretch) {
    constexpr std::array leads{0.003, 0.007, 0.013, 0.022, 0.04, 0.08};
    const double most = run.latency().value_or(leads.back());
    if (most <= leads[1]) return run.samples_in(most);
    stretch.end = std::min(stretch.end, stretch.first + run.samples_in(6));
    std::pair<double, std::int64_t> best{HUGE_VAL, 0};
    for (const double seconds : leads) {
        const std::int64_t lead = run.samples_in(std::min(seconds, most));
        best = std::min(best, {LinearModel{run, part, {stretch}, 0, lead}.unexplained_rms(), lead});
        if (seconds >= most) break;
    }
    return best.second;
}

/// The filters start from rest where the device did, or long enough before for that not to matter.
template <class Visit>
void LinearModel::each(Stretch span, Visit visit) const {
    const std::int64_t start = std::max<std::int64_t>(
        span.first - run_.samples_in(30), -static_cast<std::int64_t>(run_.record().delay_samples) - lead_ - 2);
    const bool interfered = part_ == Signals::Part::function && may_have_interference(run_.record().timeline);
    FilterBank bank{run_.rate()};
    BoardResponse board = run_.board();
    const auto feed = [&](std::int64_t first, std::size_t count, const std::vector<double>& output) {
        const std::vector<double> stimulus = run_.stimulus(part_, first + 1 + lead_, count);
        const std::vector<double> all =
            interfered ? run_.stimulus(Signals::Part::without_offset, first + 1 + lead_, count) : stimulus;
        for (std::size_t i = 0; i < count; ++i) {
            bank.push(board.through_wire(stimulus[i]), all[i] - stimulus[i]);
            if (!output.empty() && !std::isnan(output[i]))
                visit(first + static_cast<std::int64_t>(i), bank.terms, output[i]);
        }
    };
    Signals::in_pieces(start, span.first, [&](std::int64_t first, std::size_t count) { feed(first, count, {}); });
    Signals::in_pieces(span.first, span.end, [&](std::int64_t first, std::size_t count) {
        feed(first, count, run_.output(first, count, Signals::Gaps::mark));
    });
}

// Each row is taken about the running mean of its stretch. Weighted so, that is the same as a constant for each
// stretch.
void LinearModel::fit(double slowest_hertz) {
    const auto too_slow = std::ranges::lower_bound(corners, slowest_hertz) - corners.begin();
    constexpr std::int64_t enough_rows = 400'000;
    const std::int64_t stride = fitted_span().length() / enough_rows | 1;
    LeastSquares fit{term_count};
    auto stretch = stretches_.begin();
    std::array<double, term_count + 1> means{};
    std::array<double, term_count + 1> row{};
    double count = 0;
    each(fitted_span(), [&](std::int64_t index, const auto& terms, double output) {
        for (; stretch != stretches_.end() && index >= stretch->end; ++stretch) count = 0;
        // An irregular choice, so that a periodic signal is not always met at the same phases.
        const bool chosen = static_cast<std::uint64_t>(index) * 0x9E3779B97F4A7C15 >> 33U <
                            (1ULL << 31U) / static_cast<std::uint64_t>(stride);
        if (stretch == stretches_.end() || index < stretch->first || !chosen) return;
        ++count;
        const double weight = std::sqrt((count - 1) / count);
        for (std::size_t i = 0; i < row.size(); ++i) {
            const double deviation = (i < term_count ? terms[i] : output) - means[i];
            means[i] += deviation / count;
            row[i] = weight * deviation;
        }
        std::fill_n(row.begin() + 2, 2 * too_slow, 0);
        fit.add(row);
    });
    factors_ = fit.solve();
}

void LinearModel::assess() {
    std::vector<std::array<Moments, 4>> parts(stretches_.size());
    replay_fitted([&](std::size_t stretch, const Sample& sample) {
        parts[stretch][0].add(sample.stimulus);
        parts[stretch][1].add(sample.predicted);
        parts[stretch][2].add(sample.output - sample.predicted);
        parts[stretch][3].add(sample.output - sample.predicted - sample.interference);
    });
    const auto pooled = [&](std::size_t which) {
        double squares = 0;
        double count = 0;
        for (const auto& part : parts) {
            squares += part[which].count() * std::pow(part[which].deviation(), 2);
            count += part[which].count();
        }
        return count > 0 ? std::sqrt(squares / count) : 0;
    };
    for (const auto& part : parts) {
        levels_.push_back(part[3].mean());
        seconds_ += part[2].count() / run_.rate();
    }
    stimulus_rms_ = pooled(0);
    predicted_rms_ = pooled(1);
    residue_rms_ = pooled(2);
    unexplained_rms_ = pooled(3);
}

LinearModel::Sample LinearModel::sample_of(std::int64_t index, std::span<const double> terms, double output) const {
    const std::span factors{factors_};
    return {index, terms[0], dot(factors.first(signal_terms), terms),
            dot(factors.subspan(signal_terms), terms.subspan(signal_terms)), output};
}

void LinearModel::replay(Stretch stretch, const std::function<void(const Sample&)>& visit) const {
    each(stretch,
         [&](std::int64_t index, const auto& terms, double output) { visit(sample_of(index, terms, output)); });
}

void LinearModel::replay_fitted(const std::function<void(std::size_t, const Sample&)>& visit) const {
    std::size_t stretch = 0;
    each(fitted_span(), [&](std::int64_t index, const auto& terms, double output) {
        while (index >= stretches_[stretch].end) ++stretch;
        if (index >= stretches_[stretch].first) visit(stretch, sample_of(index, terms, output));
    });
}

// Two dozen terms explain some of any noise: over a short run, as much as a third of its rms.
bool LinearModel::responds() const {
    const double by_chance = std::min(1.0, 1 / std::sqrt(seconds_));
    // No noise passes for an amplifier's gain. A device's own units could be anything.
    const bool amplified = !run_.readout().digital && gain() > 50;
    const double dac_step = run_.calibration().differential_step();
    return stimulus_rms_ > dac_step / 2 && predicted_rms_ > run_.resolution() &&
           (predicted_rms_ > by_chance * unexplained_rms_ || amplified);
}

}  // namespace ecgtester
