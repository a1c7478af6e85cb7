#include "instrument/formats/frames/spikes.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace ecgtester::frames {
namespace {

constexpr std::size_t samples_before = 20;
constexpr std::size_t fewest_before = 8;
constexpr std::size_t samples_after = 2;
/// How far a spike stands out from the roughness of the signal before it, and from that of its neighbours.
constexpr double above_roughness = 8;
constexpr double above_neighbours = 6;
/// The share of all spikes that would by chance be as near to a multiple of a byte's weight.
constexpr double chance_of_a_byte = 1.0 / 32;

bool is_one_wrong_byte(double height, double tolerance) {
    return std::ranges::any_of(std::initializer_list<double>{0x1p8, 0x1p16, 0x1p24}, [&](double weight) {
        return 2 * tolerance <= weight * chance_of_a_byte && height > weight / 2 && height < weight * 0x1p8 &&
               std::abs(std::remainder(height, weight)) <= tolerance;
    });
}

}  // namespace

void SpikeFilter::put(Sample sample, Samples& kept) {
    sample.index += added_;
    const double step = window_.empty() ? 0 : std::abs(sample.value - window_.back().value);
    if (step > 0 && (finest_step_ == 0 || step < finest_step_)) finest_step_ = step;
    window_.push_back(sample);
    if (window_.size() > samples_before + 1 + samples_after) window_.pop_front();
    if (++undecided_ <= samples_after) return;

    const std::size_t at = window_.size() - undecided_--;
    if (!is_damaged(at)) return kept.push_back(window_[at]);
    ++findings_->spikes;
    if (window_[at].may_be_two) {
        ++findings_->estimated_gaps;
        ++added_;
        for (std::size_t i = at + 1; i < window_.size(); ++i) ++window_[i].index;
    }
    window_[at].value -= bend(at);
}

void SpikeFilter::flush(Samples& kept) {
    for (; undecided_ > 0; --undecided_) kept.push_back(window_[window_.size() - undecided_]);
}

/// How far a sample lies from the line between its neighbours.
double SpikeFilter::bend(std::size_t at) const {
    return window_[at].value - (window_[at - 1].value + window_[at + 1].value) / 2;
}

/// The upper quartile of the bends, and no less than a count.
double SpikeFilter::roughness() const {
    std::vector<double> bends;
    for (std::size_t i = 1; i + samples_after + 2 < window_.size(); ++i) bends.push_back(std::abs(bend(i)));
    const auto quartile = bends.begin() + std::ssize(bends) * 3 / 4;
    std::ranges::nth_element(bends, quartile);
    return std::max(*quartile, binary_ ? 1 : std::min(finest_step_, 1.0));
}

bool SpikeFilter::is_damaged(std::size_t at) const {
    if (at < fewest_before) return false;
    const double height = std::abs(bend(at));
    // What would be left of the neighbours' bends without it.
    const double left = std::max(std::abs(bend(at - 1) + bend(at) / 2), std::abs(bend(at + 1) + bend(at) / 2));
    if (height <= above_neighbours * left) return false;
    const double rough = roughness();
    if (height <= above_roughness * rough) return false;
    if (findings_->damaged_bytes > 0 || window_[at].may_be_two) return true;
    return binary_ && is_one_wrong_byte(height, 3 * std::max(rough, left));
}

}  // namespace ecgtester::frames
