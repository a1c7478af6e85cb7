#include "instrument/analysis/timing/loop/lone_gaps.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "instrument/dsp/least_squares.hpp"

namespace ecgtester::quick_loop {
namespace {

/// On either side: the samples that predict one, and those from which that is learnt.
constexpr std::ptrdiff_t predicting = 4;
constexpr std::ptrdiff_t teaching = 32;
constexpr std::size_t least_predicting = 2 * predicting - 2;
constexpr std::size_t lessons_a_term = 3;

/// The neighbours at these offsets and then the sample itself, all less the first neighbour. Any may be NaN.
std::vector<double> neighbourhood(const float* sample, const std::vector<std::ptrdiff_t>& offsets) {
    std::vector<double> row;
    for (std::size_t i = 1; i < offsets.size(); ++i) row.push_back(double{sample[offsets[i]]} - sample[offsets[0]]);
    row.push_back(double{*sample} - sample[offsets[0]]);
    return row;
}

std::optional<double> predicted(const float* missing) {
    std::vector<std::ptrdiff_t> offsets;
    for (std::ptrdiff_t offset = -predicting; offset <= predicting; ++offset) {
        if (!std::isnan(missing[offset])) offsets.push_back(offset);
    }
    if (offsets.size() < least_predicting) return std::nullopt;
    LeastSquares fit{offsets.size() - 1};
    for (const float* sample = missing - teaching; sample <= missing + teaching; ++sample) {
        const std::vector<double> row = neighbourhood(sample, offsets);
        if (std::ranges::none_of(row, [](double value) { return std::isnan(value); })) fit.add(row);
    }
    if (fit.rows() < lessons_a_term * offsets.size()) return std::nullopt;
    return missing[offsets[0]] + dot(fit.solve(), neighbourhood(missing, offsets));
}

}  // namespace

std::size_t fill_lone_gaps(std::vector<float>& values) {
    constexpr auto margin = static_cast<std::size_t>(predicting + teaching);
    const std::vector<float> known = values;
    std::size_t filled = 0;
    for (std::size_t i = margin; i + margin < known.size(); ++i) {
        if (const auto value = std::isnan(known[i]) ? predicted(&known[i]) : std::nullopt) {
            values[i] = static_cast<float>(*value);
            ++filled;
        }
    }
    return filled;
}

}  // namespace ecgtester::quick_loop
