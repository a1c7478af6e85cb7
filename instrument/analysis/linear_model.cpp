#include "instrument/analysis/linear_model.hpp"

#include <array>
#include <bit>

#include "instrument/analysis/fourier.hpp"
#include "instrument/analysis/least_squares.hpp"

namespace ecgtester {
namespace {

constexpr std::array corners{0.05, 0.15, 0.4, 1.0, 2.5, 6.0, 14.0, 30.0, 60.0, 120.0, 300.0};
constexpr std::size_t term_count = 2 + 2 * corners.size();

/// The signal, its next sample, and for each corner one and two first-order low-passes of it.
class FilterBank {
public:
    explicit FilterBank(double rate) {
        for (std::size_t i = 0; i < corners.size(); ++i) shares_[i] = -std::expm1(-two_pi * corners[i] / rate);
    }

    void push(double value) {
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

std::vector<double> centred(std::vector<double> values, std::size_t padded_size) {
    Moments moments;
    for (const double value : values) moments.add(value);
    for (double& value : values) value -= moments.mean();
    values.resize(padded_size);
    return values;
}

}  // namespace

std::int64_t find_delay(Signals& run, Signals::Part part, Stretch stretch) {
    const auto count =
        static_cast<std::size_t>(std::min({static_cast<double>(stretch.end - stretch.first), 60 * run.rate(), 1e5}));
    const auto reach = static_cast<std::int64_t>(std::min(0.3 * run.rate(), static_cast<double>(count) / 4));
    const std::size_t size = std::bit_ceil(count + static_cast<std::size_t>(reach) + 4);
    std::vector<double> stimulus = run.stimulus(part, stretch.first, count);
    BoardResponse board{run.calibration(), run.rate()};
    for (double& value : stimulus) value = board.through_wire(value);

    std::vector<Phasor> bins = fourier(centred(run.output(stretch.first, count), size));
    const std::vector<Phasor> reference = fourier(centred(std::move(stimulus), size));
    for (std::size_t i = 0; i < bins.size(); ++i) bins[i] *= std::conj(reference[i]);
    const std::vector<double> correlation = inverse_fourier(bins);
    const auto strength = [&](std::int64_t lag) {
        return std::abs(correlation[static_cast<std::size_t>(lag + std::ssize(correlation)) % size]);
    };
    std::int64_t best = 0;
    for (std::int64_t lag = -reach; lag <= reach; ++lag) {
        if (strength(lag) > strength(best)) best = lag;
    }
    return best;
}

LinearModel::LinearModel(Signals& run, Signals::Part part, std::vector<Stretch> stretches)
    : run_(run), part_(part), stretches_(std::move(stretches)) {
    // The filters make up a short lag by themselves. A digital device's long one has to be taken out first.
    const Stretch longest = std::ranges::max(stretches_, {}, [](const Stretch& s) { return s.end - s.first; });
    delay_ = std::max<std::int64_t>(0, find_delay(run, part, longest) - std::llround(0.03 * run.rate()));
    fit();
    assess();
}

/// The filters start from rest where the device did, or long enough before for that not to matter.
template <class Visit>
void LinearModel::each(Visit visit) const {
    const std::int64_t start = std::max<std::int64_t>(run_.first() - std::llround(30 * run_.rate()),
                                                      -static_cast<std::int64_t>(run_.record().delay_samples) - 2);
    FilterBank bank{run_.rate()};
    BoardResponse board{run_.calibration(), run_.rate()};
    const auto feed = [&](std::int64_t first, std::size_t count, const std::vector<double>& output) {
        const std::vector<double> stimulus = run_.stimulus(part_, first + 1 - delay_, count);
        for (std::size_t i = 0; i < count; ++i) {
            bank.push(board.through_wire(stimulus[i]));
            if (!output.empty()) visit(first + static_cast<std::int64_t>(i), bank.terms, output[i]);
        }
    };
    Signals::in_pieces(start, run_.first(), [&](std::int64_t first, std::size_t count) { feed(first, count, {}); });
    Signals::in_pieces(run_.first(), run_.end(),
                       [&](std::int64_t first, std::size_t count) { feed(first, count, run_.output(first, count)); });
}

// Each row is taken about the running mean of its stretch. Weighted so, that is the same as a constant for each
// stretch.
void LinearModel::fit() {
    constexpr std::int64_t enough_rows = 400'000;
    const std::int64_t stride = (run_.end() - run_.first()) / enough_rows | 1;
    LeastSquares fit{term_count};
    auto stretch = stretches_.begin();
    std::array<double, term_count + 1> means{};
    std::array<double, term_count + 1> row{};
    double count = 0;
    each([&](std::int64_t index, const auto& terms, double output) {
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
        fit.add(row);
    });
    factors_ = fit.solve();
}

void LinearModel::assess() {
    std::vector<std::array<Moments, 3>> parts(stretches_.size());
    std::size_t stretch = 0;
    replay([&](const Sample& sample) {
        while (stretch < parts.size() && sample.index >= stretches_[stretch].end) ++stretch;
        if (stretch == parts.size() || sample.index < stretches_[stretch].first) return;
        parts[stretch][0].add(sample.stimulus);
        parts[stretch][1].add(sample.predicted);
        parts[stretch][2].add(sample.output - sample.predicted);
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
    stimulus_rms_ = pooled(0);
    predicted_rms_ = pooled(1);
    residue_rms_ = pooled(2);
}

void LinearModel::replay(const std::function<void(const Sample&)>& visit) const {
    each([&](std::int64_t index, const auto& terms, double output) {
        visit({index, terms[0], dot(factors_, terms), output});
    });
}

// Two dozen terms explain some of any noise: over a short run, as much as a third of its rms.
bool LinearModel::responds() const {
    const double seconds = static_cast<double>(run_.end() - run_.first()) / run_.rate();
    const double by_chance = std::min(1.0, 1 / std::sqrt(seconds));
    const double dac_step = run_.calibration().differential(1) - run_.calibration().differential(0);
    return stimulus_rms_ > dac_step / 2 && predicted_rms_ > run_.adc_step() &&
           (predicted_rms_ > by_chance * residue_rms_ || gain() > 50);
}

}  // namespace ecgtester
