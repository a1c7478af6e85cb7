#include "instrument/dsp/running.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "instrument/dsp/quantile.hpp"

namespace ecgtester {

std::vector<double> running_median(std::span<const double> values, std::size_t reach) {
    const std::size_t stride = std::max<std::size_t>(1, reach / 4);
    std::vector<double> medians(values.size(), NAN);
    for (std::size_t middle = 0; middle < values.size(); middle += stride) {
        std::vector<double> near;
        near.reserve(2 * reach + 1);
        for (std::size_t i = middle - std::min(middle, reach); i < std::min(middle + reach + 1, values.size()); ++i) {
            if (!std::isnan(values[i])) near.push_back(values[i]);
        }
        if (near.size() > reach / 2) medians[middle] = quantile(std::move(near), 0.5);
    }
    bridge_lost(medians, 0);
    return medians;
}

std::vector<double> running_peak(std::span<const double> values, std::size_t reach) {
    std::vector<double> peaks(values.size());
    std::deque<std::size_t> falling;  // The places that no later value in the window exceeds.
    for (std::size_t next = 0, middle = 0; middle < values.size(); ++middle) {
        for (; next < std::min(middle + reach + 1, values.size()); ++next) {
            while (!falling.empty() && std::abs(values[falling.back()]) <= std::abs(values[next])) falling.pop_back();
            falling.push_back(next);
        }
        if (falling.front() + reach < middle) falling.pop_front();
        peaks[middle] = std::abs(values[falling.front()]);
    }
    return peaks;
}

void bridge_lost(std::vector<double>& values, double otherwise) {
    const auto is_lost = [](double value) { return std::isnan(value); };
    for (auto first = std::ranges::find_if(values, is_lost); first != values.end();) {
        const auto end = std::find_if_not(first, values.end(), is_lost);
        const double before = first != values.begin() ? *(first - 1) : end != values.end() ? *end : otherwise;
        const double after = end != values.end() ? *end : before;
        for (auto place = first; place != end; ++place)
            *place =
                std::lerp(before, after, static_cast<double>(place - first + 1) / static_cast<double>(end - first + 1));
        first = std::find_if(end, values.end(), is_lost);
    }
}

}  // namespace ecgtester
