#include "instrument/formats/frames/pace.hpp"

#include <algorithm>
#include <vector>

namespace ecgtester::frames {
namespace {

constexpr double window_seconds = 12;
constexpr double shortest_fit_seconds = 0.8;
constexpr std::size_t fewest_arrivals = 4;
constexpr double refit_seconds = 0.25;
/// Of arrivals closer than this, only the last is kept.
constexpr double resolution_seconds = 0.002;
/// In a stretch this long, some sample gets through promptly even on a busy computer.
constexpr double stretch_seconds = 0.5;
constexpr double most_steady_wander = 0.02;

}  // namespace

bool Pace::Fit::is_steady() const { return wander <= most_steady_wander; }

void Pace::add(double index, double seconds) {
    if (arrivals_.size() > 1 && seconds - arrivals_.end()[-2].seconds < resolution_seconds) arrivals_.pop_back();
    arrivals_.push_back({index, seconds});
    while (seconds - arrivals_.front().seconds > window_seconds && arrivals_.size() > fewest_arrivals)
        arrivals_.pop_front();
    if (arrivals_.size() < fewest_arrivals || seconds - arrivals_.front().seconds < shortest_fit_seconds) return;
    if (fit_ && seconds - fitted_at_ < refit_seconds) return;
    fitted_at_ = seconds;
    refit();
}

// The edge of the lower hull that spans the middle is the line with the least mean distance to the points above it.
void Pace::refit() {
    const auto slope = [](const Arrival& a, const Arrival& b) { return (b.seconds - a.seconds) / (b.index - a.index); };
    std::vector<Arrival> hull;
    for (const Arrival& arrival : arrivals_) {
        while (hull.size() > 1 && slope(hull.end()[-2], hull.back()) >= slope(hull.back(), arrival)) hull.pop_back();
        hull.push_back(arrival);
    }
    const double middle = (hull.front().index + hull.back().index) / 2;
    const auto end = std::ranges::upper_bound(hull, middle, {}, &Arrival::index);
    const double period = slope(end[-1], *end);
    if (period <= 0) return;
    Fit fit{1 / period, end->seconds - end->index * period, hull.back().seconds - hull.front().seconds};
    fit.wander = wander_from(fit);
    fit_ = fit;
}

/// The median, over the stretches, of the least lateness in each.
double Pace::wander_from(const Fit& fit) const {
    std::vector<double> least;
    double stretch_end = 0;
    for (const Arrival& arrival : arrivals_) {
        const double lateness = fit.lateness(arrival.index, arrival.seconds);
        if (least.empty() || arrival.seconds >= stretch_end) {
            least.push_back(lateness);
            stretch_end = arrival.seconds + stretch_seconds;
        }
        least.back() = std::min(least.back(), lateness);
    }
    const auto median = least.begin() + std::ssize(least) / 2;
    std::ranges::nth_element(least, median);
    return *median;
}

}  // namespace ecgtester::frames
