#include "instrument/analysis/alignment.hpp"

#include <bit>
#include <numeric>
#include <span>

#include "instrument/analysis/events.hpp"
#include "instrument/analysis/fourier.hpp"
#include "instrument/analysis/quantile.hpp"
#include "instrument/analysis/statistics.hpp"

namespace ecgtester {
namespace {

/// The lags that are tried. A high-pass makes a peak early, and a device's filters add to its latency.
constexpr double earliest_lag = -0.05;
constexpr double latest_lag = max_latency + 0.15;

/// The run at no more than this rate, which is plenty for a QRS.
class Thinned {
public:
    explicit Thinned(Signals& run) : run_(run), factor_(std::llround(std::ceil(run.rate() / 1000))) {}

    [[nodiscard]] double rate() const { return run_.rate() / static_cast<double>(factor_); }
    [[nodiscard]] std::int64_t samples(double seconds) const { return std::llround(seconds * rate()); }

    [[nodiscard]] std::vector<double> output(Stretch stretch) const {
        return means(stretch, [&](std::int64_t first, std::size_t count) {
            return run_.output(first, count, Signals::Gaps::bridge);
        });
    }
    /// From the latest lag before the stretch to the earliest after it, as it would reach the ADC through a wire.
    [[nodiscard]] std::vector<double> stimulus(Signals::Part part, Stretch stretch) const {
        BoardResponse board = run_.board();
        return means({stretch.first - samples(latest_lag) * factor_, stretch.end - samples(earliest_lag) * factor_},
                     [&](std::int64_t first, std::size_t count) {
                         std::vector<double> volts = run_.stimulus(part, first, count);
                         for (double& value : volts) value = board.through_wire(value);
                         return volts;
                     });
    }

private:
    template <class Read>
    [[nodiscard]] std::vector<double> means(Stretch stretch, Read read) const {
        std::vector<double> values(static_cast<std::size_t>(stretch.length() / factor_));
        Signals::in_pieces(stretch.first, stretch.first + std::ssize(values) * factor_,
                           [&](std::int64_t index, std::size_t count) {
                               for (const double value : read(index, count)) {
                                   values[static_cast<std::size_t>((index++ - stretch.first) / factor_)] +=
                                       value / static_cast<double>(factor_);
                               }
                           });
        return values;
    }

    Signals& run_;
    std::int64_t factor_;
};

/// A first-order high-pass, so that levels and drift have no say.
std::vector<double> without_drift(std::vector<double> values, double rate) {
    constexpr double corner = 2;
    const double share = -std::expm1(-two_pi * corner / rate);
    for (double level = values.front(); double& value : values) value -= level += share * (value - level);
    return values;
}

/// The output against the stimulus at each lag, from the latest down to the earliest.
class Comparison {
public:
    Comparison(std::vector<double> stimulus, std::vector<double> output, double rate)
        : rate_(rate),
          lags_(stimulus.size() - output.size() + 1),
          length_(output.size()),
          energy_(stimulus.size() + 1) {
        stimulus = without_drift(std::move(stimulus), rate);
        output = without_drift(std::move(output), rate);
        for (std::size_t i = 0; i < stimulus.size(); ++i) energy_[i + 1] = energy_[i] + stimulus[i] * stimulus[i];
        output_energy_ = std::inner_product(output.begin(), output.end(), output.begin(), 0.0);
        stimulus.resize(std::bit_ceil(stimulus.size()));
        output.resize(stimulus.size());
        stimulus_ = fourier(stimulus);
        cross_ = fourier(output);
        for (std::size_t i = 0; i < cross_.size(); ++i) cross_[i] = stimulus_[i] * std::conj(cross_[i]);
        products_ = inverse_fourier(cross_);
    }

    [[nodiscard]] std::size_t lags() const { return lags_; }
    [[nodiscard]] double seconds(double place) const { return (std::round(latest_lag * rate_) - place) / rate_; }

    /// From -1 to 1.
    [[nodiscard]] double correlation(std::size_t place) const {
        const double energy = energy_[place + length_] - energy_[place];
        return energy > 1e-6 * energy_.back() && output_energy_ > 0
                   ? products_[place] / std::sqrt(energy * output_energy_)
                   : 0;
    }
    /// In standard deviations of what unrelated signals with these spectra would give.
    [[nodiscard]] double significance(std::size_t place) const {
        const double squares = std::inner_product(products_.begin(), products_.end(), products_.begin(), 0.0);
        return squares > 0 ? std::abs(products_[place]) / std::sqrt(squares / static_cast<double>(energy_.size())) : 0;
    }

    /// What the device would make of an R wave: the stimulus's spectrum is divided out, and an R wave's put in.
    [[nodiscard]] std::vector<double> r_wave_response() const {
        constexpr double r_wave_sigma = 0.01;
        constexpr double smoothing_hertz = 4;
        const double step = rate_ / static_cast<double>(products_.size());
        std::vector<double> sums(stimulus_.size() + 1);
        for (std::size_t i = 0; i < stimulus_.size(); ++i) sums[i + 1] = sums[i] + std::norm(stimulus_[i]);
        const auto reach = static_cast<std::size_t>(smoothing_hertz / step) + 1;
        std::vector<Phasor> bins = cross_;
        for (std::size_t i = 0; i < bins.size(); ++i) {
            const double power = sums[std::min(i + reach, bins.size())] - sums[i - std::min(i, reach)];
            const double angle = two_pi * static_cast<double>(i) * step * r_wave_sigma;
            bins[i] *= std::exp(-angle * angle / 2) / (power + 1e-3 * sums.back());
        }
        return inverse_fourier(bins);
    }

private:
    double rate_;
    std::size_t lags_;
    std::size_t length_;
    std::vector<double> energy_;  ///< The stimulus's, up to each sample.
    double output_energy_ = 0;
    std::vector<Phasor> stimulus_;
    std::vector<Phasor> cross_;
    std::vector<double> products_;
};

/// The places of the best fit and of any that are as good, the earliest lag first.
std::vector<std::size_t> best_places(const Comparison& comparison) {
    constexpr double as_good = 0.993;
    std::vector<double> fits(comparison.lags());
    for (std::size_t i = 0; i < fits.size(); ++i) fits[i] = std::abs(comparison.correlation(i));
    const double best = std::ranges::max(fits);
    std::vector<std::size_t> places;
    for (std::size_t i = fits.size(); i-- > 0;) {
        const bool peak = (i == 0 || fits[i] > fits[i - 1]) && (i + 1 == fits.size() || fits[i] >= fits[i + 1]);
        if (peak && fits[i] >= as_good * best) places.push_back(i);
    }
    return places;
}

/// The seconds from the first disturbance until the output stops repeating itself. Zero if it never does.
double time_to_react(Signals& run, double period) {
    const std::vector<Event> events = find_events(run);
    const auto event = std::ranges::find_if(events, [&](const Event& e) { return e.index > run.first(); });
    if (event == events.end()) return 0;
    const std::int64_t first = std::max(run.first(), event->index - run.samples_in(period + 1));
    const Thinned thinned{run};
    const std::vector<double> output =
        thinned.output({first, std::min(run.end(), event->index + run.samples_in(latest_lag + period))});
    const auto back = static_cast<std::size_t>(thinned.samples(period));
    const auto moment =
        static_cast<std::size_t>(thinned.samples(static_cast<double>(event->index - first) / run.rate()));
    Moments before;
    double usual_change = 0;
    for (std::size_t i = back; i < output.size(); ++i) {
        const double change = std::abs(output[i] - output[i - back]);
        if (i < moment) {
            before.add(output[i]);
            usual_change = std::max(usual_change, change);
        } else if (before.count() > 0 && change > 2 * usual_change + 0.1 * before.span()) {
            return static_cast<double>(i - moment) / thinned.rate();
        }
    }
    return 0;
}

std::size_t choose_place(Signals& run, const Comparison& comparison, const std::vector<std::size_t>& places) {
    const auto seconds = [&](std::size_t place) { return comparison.seconds(static_cast<double>(place)); };
    const auto repeat = std::find_if(places.begin() + 1, places.end(), [&](std::size_t place) {
        return comparison.correlation(place) * comparison.correlation(places.front()) > 0;
    });
    if (repeat == places.end()) return places.front();
    constexpr double filters_delay = 0.03;
    const double latest = time_to_react(run, seconds(*repeat) - seconds(places.front())) + filters_delay;
    return *std::prev(
        std::find_if(places.begin() + 1, places.end(), [&](std::size_t p) { return seconds(p) > latest; }));
}

/// One sigma, from the quietest quarter of the values.
double noise_of(std::span<const double> values) {
    std::vector<double> sizes;
    for (const double value : values) sizes.push_back(std::abs(value));
    constexpr double sigmas_at_a_quarter = 0.319;
    return quantile(std::move(sizes), 0.25) / sigmas_at_a_quarter;
}

// A narrow band swings back further than it first went, so the R wave is the first large lobe and not the largest.
Alignment r_wave_near(const Comparison& comparison, std::size_t place, double rate) {
    const std::vector<double> response = comparison.r_wave_response();
    const auto height = [&](std::size_t i) { return std::abs(response[i]); };
    const auto reach = static_cast<std::size_t>(0.12 * rate);
    const std::size_t latest = std::max<std::size_t>(place - std::min(place, reach), 1);
    std::size_t i = std::min(place + reach, comparison.lags() - 1);
    double largest = 0;
    for (std::size_t k = latest; k <= i; ++k) largest = std::max(largest, height(k));
    constexpr double by_shape = 0.002;  // One QRS is not delayed just as another is.
    const double uncertainty = by_shape + 0.02 / std::max(comparison.significance(place), 1.0);
    // In noise a lobe could be anything, and the best fit of the whole wave is the surer guide.
    constexpr double least_clearance = 8;
    if (largest < least_clearance * noise_of(std::span{response}.first(comparison.lags())))
        return {comparison.seconds(static_cast<double>(place)), 2 * uncertainty,
                comparison.correlation(place) < 0 ? -1 : 1};

    constexpr double large = 0.55;
    while (i > latest && (height(i) < large * largest || height(i - 1) > height(i))) --i;

    const double curvature = 2 * height(i) - height(i - 1) - height(i + 1);
    const double between = curvature > 0 ? std::clamp((height(i + 1) - height(i - 1)) / (2 * curvature), -1.0, 1.0) : 0;
    return {comparison.seconds(static_cast<double>(i) + between), uncertainty, response[i] < 0 ? -1 : 1};
}

}  // namespace

std::optional<Alignment> find_alignment(Signals& run, Stretch stretch) {
    const Thinned thinned{run};
    std::vector<double> output = thinned.output(stretch);
    if (output.size() < 8) return std::nullopt;
    std::vector<double> stimulus = thinned.stimulus(Signals::Part::differential, stretch);
    const auto [lowest, highest] = std::ranges::minmax(
        run.stimulus(Signals::Part::differential, stretch.first, static_cast<std::size_t>(stretch.length())));
    if (lowest == highest) stimulus = thinned.stimulus(Signals::Part::common_mode, stretch);

    const Comparison comparison{std::move(stimulus), std::move(output), thinned.rate()};
    const std::vector<std::size_t> places = best_places(comparison);
    constexpr double plain_correlation = 0.5;
    constexpr double beyond_chance = 5;
    // At the latest lag that is tried, the fit is still getting better.
    if (places.empty() || places.front() == 0 ||
        (std::abs(comparison.correlation(places.front())) < plain_correlation &&
         comparison.significance(places.front()) < beyond_chance)) {
        return std::nullopt;
    }
    return r_wave_near(comparison, choose_place(run, comparison, places), thinned.rate());
}

Alignment own_alignment(Signals& run) {
    constexpr double enough_seconds = 12;
    constexpr int most_tries = 10;
    const Stretch selected{run.first(), run.end()};
    run.restrict_to(0, run.samples_in(most_tries * enough_seconds + 600));
    std::optional<Alignment> found;
    int tries = 0;
    for (const auto& [first, end] : stretches_with_leads_on(run)) {
        for (std::int64_t from = first; from < end && !found && tries++ < most_tries;
             from += run.samples_in(enough_seconds)) {
            found = find_alignment(run, {from, std::min(end, from + run.samples_in(enough_seconds))});
        }
    }
    run.restrict_to(selected.first, selected.end);
    return found.value_or(Alignment{});
}

}  // namespace ecgtester
