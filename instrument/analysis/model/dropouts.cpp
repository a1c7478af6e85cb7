#include "instrument/analysis/model/dropouts.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/analysis/model/outliers.hpp"
#include "instrument/dsp/moments.hpp"

namespace ecgtester {

// A rail holds one value too, but at an end of the range.
std::vector<Stretch> find_dropouts(std::span<const float> values, const DropoutSearch& search) {
    if (values.size() < 2) return {};
    std::vector<Stretch> flats =
        stretches_where(values.size() - 1, [&](std::size_t i) { return values[i] == values[i + 1]; });
    Moments range;
    for (const float value : values) {
        if (!std::isnan(value)) range.add(value);
    }
    // A quiet device repeats its values, in many stretches. Leaving out the longest, they give the chance of a repeat.
    std::ranges::sort(flats, std::greater{}, &Stretch::length);
    constexpr std::size_t most_dropouts = 3;
    const auto usual = static_cast<double>(flats.size() > most_dropouts ? flats[most_dropouts].length() : 1);
    constexpr double longest_usual_seconds = 0.05;  // Beyond that the noise is too small for chance to be the cause.
    const auto is_long = [&](double length) { return length > longest_usual_seconds * search.rate; };
    const auto spans_the_pause = [&](const Stretch& flat) {
        return flat.first <= search.pause && flat.end > search.pause && is_long(static_cast<double>(flat.length()));
    };
    if (is_long(usual) || std::ranges::any_of(flats, spans_the_pause)) return {};

    constexpr double beyond_chance = 4;  // Their lengths fall off geometrically, so that is once in a million.
    constexpr double longest_packet_seconds = 2;
    std::vector<Stretch> dropouts;
    for (const Stretch& flat : std::span{flats}.first(std::min(flats.size(), most_dropouts))) {
        const double value = values[static_cast<std::size_t>(flat.first)];
        const auto length = static_cast<double>(flat.length());
        const bool may_be_rail = value != 0 && (value == range.lowest() || value == range.highest());
        const bool may_be_saturated =
            search.may_saturate && (value != 0 || length > longest_packet_seconds * search.rate);
        if (length >= beyond_chance * (usual + 1) && !may_be_rail && !may_be_saturated)
            dropouts.push_back({flat.first, flat.end + 1});
    }
    return dropouts;
}

}  // namespace ecgtester
