// A row's lateness is its time less that of its place. Rounding, jitter and batches raise it for a while, and it comes
// back to its floor. A gap raises the floor.
#include "instrument/formats/columns/timing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <limits>
#include <numeric>
#include <span>

namespace ecgtester::columns {
namespace {

using Numbers = std::vector<double>;

constexpr std::size_t most_examined = 1 << 18;
constexpr double earliest_date = 5e8;  ///< In seconds from 1970, or from 2000.

/// The lower one of an even count, since gaps only lengthen steps.
double median_of(Numbers values) {
    const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
    std::ranges::nth_element(values, middle);
    return *middle;
}

/// The rows that have a time, counted from the first of them.
struct Stamps {
    Numbers times;
    Numbers places;
    std::vector<std::uint32_t> rows;  ///< Where a gap before each would be.

    [[nodiscard]] std::size_t size() const { return times.size(); }
    [[nodiscard]] double slope(std::size_t from, std::size_t to) const {
        return (times[to] - times[from]) / (places[to] - places[from]);
    }
    [[nodiscard]] double step_to(std::size_t i) const { return slope(i - 1, i); }
    [[nodiscard]] double lateness(std::size_t i, double step) const { return times[i] - places[i] * step; }

    /// How far the times stray from even steps of this size, from one extreme to the other.
    [[nodiscard]] double scatter(double step) const {
        double least = lateness(0, step);
        double most = least;
        for (std::size_t i = 0; i < size(); ++i) {
            least = std::min(least, lateness(i, step));
            most = std::max(most, lateness(i, step));
        }
        return most - least;
    }
};

struct Loss {
    std::size_t before;  ///< Among the stamps.
    double samples;
};

/// The least-squares step within the stretches between losses, which averages the rounding of the times away.
double fitted_step(const Stamps& stamps, const std::vector<Loss>& losses) {
    double moment = 0;
    double spread = 0;
    std::size_t first = 0;
    for (std::size_t stretch = 0; stretch <= losses.size(); ++stretch) {
        const std::size_t end = stretch < losses.size() ? losses[stretch].before : stamps.size();
        const std::span places = std::span{stamps.places}.subspan(first, end - first);
        const double middle = std::accumulate(places.begin(), places.end(), 0.0) / static_cast<double>(places.size());
        for (std::size_t i = first; i < end; ++i) {
            moment += (stamps.places[i] - middle) * (stamps.times[i] - stamps.times[first]);
            spread += (stamps.places[i] - middle) * (stamps.places[i] - middle);
        }
        first = end;
    }
    return moment / spread;
}

/// Whether double steps come as regularly as rounding to a decimal place makes them: 720 Hz in whole milliseconds.
bool is_rounded(const Stamps& stamps, double usual) {
    if (std::abs(std::remainder(std::log10(usual), 1)) > 1e-3) return false;
    Numbers spacings;
    for (std::size_t i = 1, last = 0; i < stamps.size(); ++i) {
        if (std::abs(stamps.step_to(i) / usual - 2) > 0.25) continue;
        if (last != 0) spacings.push_back(static_cast<double>(i - last));
        last = i;
    }
    if (spacings.size() < 4) return false;
    const double spacing = median_of(spacings);
    const auto regular = std::ranges::count_if(spacings, [&](double s) { return std::abs(s - spacing) <= 1; });
    return 10 * regular >= 9 * std::ssize(spacings) &&
           spacing * static_cast<double>(2 * regular + 4) > stamps.places.back();
}

/// The usual slope from the start of one batch to that of a much later one. `least` is a step that begins a batch.
double step_across_batches(const Stamps& stamps, double least) {
    std::vector<std::size_t> starts;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        if (stamps.step_to(i) >= least) starts.push_back(i);
    }
    if (starts.size() < 4) return stamps.slope(0, stamps.size() - 1);
    const std::size_t apart = std::clamp<std::size_t>(256 * starts.size() / stamps.size(), 1, starts.size() / 4);
    Numbers slopes;
    for (std::size_t i = apart; i < starts.size(); ++i) slopes.push_back(stamps.slope(starts[i - apart], starts[i]));
    return median_of(std::move(slopes));
}

/// Enough of them to tell what is usual.
Numbers steps_of(const Stamps& stamps) {
    Numbers steps;
    for (std::size_t i = 1; i < std::min(stamps.size(), most_examined); ++i) steps.push_back(stamps.step_to(i));
    return steps;
}

/// Rows that share a time, or nearly: the clock is coarser than the samples, or they reached a computer together.
struct Batches {
    double size = 1;
    bool are_packets = false;  ///< All of one size, so that only whole ones can be lost.
};

/// Keeps one stamp for each batch, if there are any: its last, which is the least late.
std::optional<Batches> merge_batches(Stamps& stamps, double expected_step) {
    const Numbers steps = steps_of(stamps);
    const double usual = median_of(steps);
    const double mean = stamps.slope(0, stamps.size() - 1);
    const bool as_expected = std::abs(usual / expected_step - 1) < 0.05;
    const bool has_pauses = std::ranges::count_if(steps, [&](double step) { return step > 3 * usual; }) >= 8;
    const double overall = has_pauses ? step_across_batches(stamps, std::max(3 * usual, 1e-300)) : mean;
    const bool in_bursts = has_pauses && overall > 3 * usual && !as_expected;
    if (!in_bursts && 10 * std::ranges::count(steps, 0.0) <= std::ssize(steps)) return std::nullopt;

    Stamps merged;
    Numbers sizes;
    for (std::size_t i = 0, first = 0; i + 1 < stamps.size(); ++i) {
        if (stamps.step_to(i + 1) <= (in_bursts ? overall / 2 : 0)) continue;
        merged.times.push_back(stamps.times[i]);
        merged.places.push_back(stamps.places[i]);
        merged.rows.push_back(stamps.rows[first]);
        if (first > 0) sizes.push_back(static_cast<double>(i + 1 - first));
        first = i + 1;
    }
    if (sizes.empty()) return std::nullopt;
    stamps = std::move(merged);
    const double size = median_of(sizes);
    return Batches{size,
                   20 * std::ranges::count(sizes, size) >= 19 * std::ssize(sizes) && std::ranges::min(sizes) == size};
}

double first_estimate(const Stamps& stamps, double expected_step) {
    Numbers steps = steps_of(stamps);
    const double usual = median_of(steps);
    const auto is_short = [&](double step) { return step <= 0.45 * usual; };
    const auto is_long = [&](double step) { return step > 1.75 * usual; };
    const bool as_expected = std::abs(usual / expected_step - 1) < 1e-3;
    const bool jitters = std::ranges::count_if(steps, is_short) > 1 + std::ssize(steps) / 50;
    if (usual <= 0 || jitters) return step_across_batches(stamps, std::max(usual, 1e-300));
    if (!as_expected && is_rounded(stamps, usual)) return step_across_batches(stamps, 1.75 * usual);
    std::erase_if(steps, [&](double step) { return is_short(step) || is_long(step); });
    return std::accumulate(steps.begin(), steps.end(), 0.0) / static_cast<double>(steps.size());
}

/// In whole multiples of `turn` samples.
std::vector<Loss> find_losses(const Stamps& stamps, double step, double turn) {
    constexpr std::size_t window = 64;  // enough for the lateness to come back to its floor
    const auto jump = [&](std::size_t i) { return stamps.lateness(i, step) - stamps.lateness(i - 1, step); };
    std::vector<Loss> losses;
    std::deque<double> earlier;  // how late the last rows were, less the losses before them
    double lost = 0;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        earlier.push_back(stamps.lateness(i - 1, step) - lost * step);
        if (earlier.size() > window) earlier.pop_front();
        if (jump(i) < 0.25 * step) continue;
        const auto [floor, ceiling] = std::ranges::minmax(earlier);
        const std::size_t end = std::min(i + window, stamps.size());
        double next_floor = stamps.lateness(i, step);
        bool is_just_before_one = false;
        for (std::size_t later = i + 1; later < end; ++later) {
            next_floor = std::min(next_floor, stamps.lateness(later, step));
            is_just_before_one = is_just_before_one || (later < i + 8 && jump(later) > 1.2 * jump(i));
        }
        if (is_just_before_one && stamps.lateness(i, step) - lost * step <= ceiling + 0.25 * step) continue;
        const double rise = next_floor - lost * step - floor;
        const bool may_yet_come_back = end - i < window / 4;
        const double doubt = (may_yet_come_back ? 1.6 : 0.6) * (ceiling - floor);
        const double samples = turn * std::round(rise / step / turn);
        if (rise <= std::max(0.55 * step, doubt) || samples <= 0) continue;
        losses.push_back({i, samples});
        lost += samples;
    }
    return losses;
}

/// How far the times stray from even steps, in steps, but for the few that a stall delayed.
double usual_stray(const Stamps& stamps, double step) {
    Numbers late;
    for (std::size_t i = 0; i < stamps.size(); i += 1 + stamps.size() / most_examined)
        late.push_back(stamps.lateness(i, step));
    const auto high = late.end() - 1 - std::ssize(late) / 50;
    std::ranges::nth_element(late, high);
    return (*high - std::ranges::min(late)) / step;
}

/// Moves each place on by the losses before it. `index_of` says which place follows a loss.
template <class Index>
void open_up(Numbers& places, const std::vector<Loss>& losses, Index index_of) {
    double lost = 0;
    auto next = losses.begin();
    for (std::size_t i = 0; i < places.size(); ++i) {
        if (next != losses.end() && index_of(next->before) == i) lost += next++->samples;
        places[i] += lost;
    }
}

struct Restart {
    std::size_t row;
    double from;
    double to;
};

/// Joins the times up where they go back, as a timer's do when it wraps. Returns the first such place.
std::optional<Restart> join_restarts(Stamps& stamps) {
    Numbers forward = steps_of(stamps);
    std::erase_if(forward, [](double step) { return step <= 0; });
    if (forward.empty()) return std::nullopt;
    const double usual = median_of(std::move(forward));
    std::optional<Restart> first;
    double shift = 0;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        const double before = stamps.times[i - 1];
        const double expected = before + usual * (stamps.places[i] - stamps.places[i - 1]);
        const double time = stamps.times[i] + shift;
        const double next = i + 1 < stamps.size() ? stamps.times[i + 1] + shift : time;
        const bool goes_back = time < before - usual / 2;
        const bool lone = next >= before && (goes_back || next < time - usual / 2);  // one wrong time
        if (goes_back && !lone) shift += expected - time;
        if ((goes_back || lone) && !first) first = {stamps.rows[i], before, time};
        stamps.times[i] = goes_back || lone ? expected : time;
    }
    return first;
}

/// The unit of times that have none, where only one is possible.
std::optional<double> evident_unit(double first_time, double step) {
    // A date, counted from 1970 or 2000. The units are a thousand apart, and so is the range of an ECG's rates.
    for (const double unit : {1.0, 1e-3, 1e-6, 1e-9}) {
        const double rate = 1 / (step * unit);
        if (first_time * unit > earliest_date && first_time * unit < 4e9 && rate >= 20 && rate < 20e3) return unit;
    }
    // Steps this small can only be seconds: as milliseconds they would be a rate of 20 kHz or more.
    return step < 0.05 ? std::optional{1.0} : std::nullopt;
}

}  // namespace

Places places_by_counter(const Numbers& counts, std::size_t rows) {
    Places places{Numbers(rows)};
    std::iota(places.of_row.begin(), places.of_row.end(), 0.0);
    if (counts.size() < 2 || !std::ranges::all_of(counts, [](double count) { return std::abs(count) < 1e15; }))
        return places;
    Numbers steps;
    Numbers packets;  // the rows that share a count
    bool wraps = false;
    for (std::size_t i = 1, first = 0; i < rows; ++i) {
        if (counts[i] == counts[i - 1]) continue;
        steps.push_back(counts[i] - counts[i - 1]);
        packets.push_back(static_cast<double>(i - first));
        wraps = wraps || steps.back() < 0;
        first = i;
    }
    if (steps.empty()) return places;
    const double step = median_of(steps);
    const double packet = median_of(std::move(packets));
    const auto [low, high] = std::ranges::minmax(counts);
    const double modulus = high - low + step;
    const auto regular = std::ranges::count(steps, step) + std::ranges::count(steps, low - high);
    if (step < 1 || 10 * regular < 8 * std::ssize(steps)) return places;
    double lost = 0;
    for (std::size_t i = 1; i < rows; ++i) {
        const double advance = counts[i] - counts[i - 1] + (counts[i] < counts[i - 1] ? modulus : 0);
        lost += std::max(0.0, std::round(advance / step) - 1) * packet;
        places.of_row[i] += lost;
    }
    if (wraps) places.turn = std::max(1.0, std::round(modulus / step)) * packet;
    return places;
}

Timing follow_times(Times times, Places& places) {
    Numbers& all = times.of_row;
    // A logger that stamps rows with the date may have none yet for its first.
    if (all.size() > 2 && all[0] == 0 && all[1] > earliest_date) all[0] = NAN;
    Stamps stamps;
    stamps.rows.reserve(all.size());
    stamps.places.reserve(all.size());
    for (std::uint32_t row = 0; row < all.size(); ++row) {
        if (!(std::abs(all[row]) < 1e30)) continue;
        all[stamps.rows.size()] = all[row];
        stamps.rows.push_back(row);
        stamps.places.push_back(places.of_row[row] - places.of_row[stamps.rows.front()]);
    }
    if (stamps.rows.size() < 2) return {.problem = "one row gives no sample rate"};
    const double first_time = all.front();
    all.resize(stamps.rows.size());
    stamps.times = std::move(all);
    for (double& time : stamps.times) time -= first_time;

    Timing uneven{.problem = "its times do not rise", .is_uneven = true};
    if (const auto restart = join_restarts(stamps)) {
        uneven.row = restart->row;
        uneven.problem = fmt::format("the time goes from {:.10g} to {:.10g}, out of step with the other rows",
                                     first_time + restart->from, first_time + restart->to);
    }
    const double expected_step = 1 / (times.expected_rate.value_or(NAN) * times.unit.value_or(1));  // NaN matches none
    const std::optional<Batches> batches = merge_batches(stamps, expected_step);
    const double turn = places.turn == 1 && batches && batches->are_packets ? batches->size : places.turn;

    // A pause need not last a whole number of samples, so the step comes from the stretches between gaps.
    double step = first_estimate(stamps, expected_step);
    std::vector<Loss> losses;
    for (int pass = 0; pass < 2 && (pass == 0 || !losses.empty()); ++pass) {
        if (!(step > 1e-30)) return uneven;
        losses = find_losses(stamps, step, turn);
        step = fitted_step(stamps, losses);
    }
    if (!(step > 1e-30)) return uneven;
    open_up(stamps.places, losses, [](std::size_t stamp) { return stamp; });
    open_up(places.of_row, losses, [&](std::size_t stamp) { return stamps.rows[stamp]; });
    if (uneven.row) return uneven;

    const double drift = 2e-4 * stamps.places.back();
    if (const double stray = usual_stray(stamps, step); stray > 2 + drift + (batches ? 32 + 2 * batches->size : 0)) {
        uneven.problem = fmt::format("its times are uneven, and stray by {:.0f} samples from a steady rate", stray);
        return uneven;
    }
    const std::optional<double> unit = times.unit ? times.unit : evident_unit(first_time, step);
    if (!unit) return {.problem = "its time column does not say whether it is in s, ms or ns"};
    const double rate = 1 / (step * *unit);
    const double whole = std::round(rate);
    const double precision = 1e-6 * step + 2 * std::numeric_limits<double>::epsilon() * std::abs(first_time);
    const bool fits = whole > 0 && stamps.scatter(step * rate / whole) <= 1.1 * stamps.scatter(step) + precision;
    return {.rate = fits ? whole : rate};
}

}  // namespace ecgtester::columns
