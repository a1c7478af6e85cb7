#include "instrument/formats/columns/corners.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/formats/columns/timing.hpp"

namespace ecgtester::columns {

void sample_between_corners(const std::vector<double>& seconds, std::optional<double> given_rate,
                            Recording& recording) {
    constexpr double longest_sample = 10.5e-3;  // Further apart, they are a drawing, whose lines must stay straight.
    constexpr double fine_rate = 10e3;
    const double length = seconds.empty() ? 0 : seconds.back() - seconds.front();
    if (!(length > 0)) throw Error(Fault::bad_format, "its times do not rise");
    const auto on_grid = [&](double step, double tolerance) {
        return step <= longest_sample && std::ranges::all_of(seconds, [&](double time) {
                   return std::abs(std::remainder(time - seconds.front(), step)) <= tolerance * step;
               });
    };
    double shortest = length;
    for (std::size_t i = 1; i < seconds.size(); ++i) shortest = std::min(shortest, seconds[i] - seconds[i - 1]);
    if (const double mean = length / static_cast<double>(seconds.size() - 1);
        shortest > mean / 2 && on_grid(mean, 0.2)) {
        Places places = places_by_counter({}, seconds.size());
        recording.rate = follow_times({seconds, 1}, places).rate.value_or(1 / mean);
        return;
    }
    const bool thinned = shortest >= 1 / fine_rate && on_grid(shortest, 1e-3);
    const double rate = given_rate.value_or(thinned ? std::round(1e3 / shortest) / 1e3 : fine_rate);
    const double count = std::floor(length * rate + 1e-6) + 1;
    check_gaps(seconds.size(), std::max(0.0, count - static_cast<double>(seconds.size())));
    std::vector<float> samples(static_cast<std::size_t>(count));
    for (std::size_t i = 0, corner = 1; i < samples.size(); ++i) {
        const double time = seconds.front() + static_cast<double>(i) / rate;
        while (corner + 1 < seconds.size() && seconds[corner] <= time) ++corner;
        const double width = seconds[corner] - seconds[corner - 1];
        const double part = width > 0 ? std::min(1.0, (time - seconds[corner - 1]) / width) : 1;
        samples[i] =
            static_cast<float>(std::lerp<double>(recording.values[corner - 1], recording.values[corner], part));
    }
    recording.values = std::move(samples);
    recording.rate = rate;
}

}  // namespace ecgtester::columns
