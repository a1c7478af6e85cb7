#include "instrument/measure/input_ranger.hpp"

#include <algorithm>
#include <numeric>

#include "instrument/analysis/statistics.hpp"

namespace ecgtester {
namespace {

/// A measurement begins with about a millivolt. A range this many times its response also holds the standards' 10 mV.
constexpr double range_per_swing = 16;
/// Below this gain the widest range is fine enough not to play a run again.
constexpr double gain_worth_a_replay = 8;

/// Whether it is likely to stay in such a range.
bool is_gentle(const Setup& setup) {
    constexpr double most_volts = 6e-3;
    const auto gentle = [&](const Settings& s) {
        const double step = s.differential.offset - setup.stimulus.differential.offset;
        return std::max({std::abs(s.amplitude), s.differential.amplitude, std::abs(step)}) <= most_volts &&
               s.leads_open == Leads{};
    };
    return gentle(setup.stimulus) && std::ranges::all_of(setup.sequence, [&](const Step& step) {
               return gentle(step.change.applied_to(setup.stimulus));
           });
}

}  // namespace

RunId InputRanger::operator()(const Setup& setup, const Bench::Watch& watch) {
    if (range_ && range_->gain > 1 && is_gentle(setup)) {
        if (const auto id = record_in_range(setup, watch)) return *id;
    }
    const RunId widest = record_(setup, watch);
    const Swing swing = swing_of(widest);
    const double room = board_.adc_reference / std::max(swing.highest - swing.lowest, board_.adc_step());
    if (!range_) {
        range_.emplace().gain =
            std::clamp(std::exp2(std::floor(std::log2(room / range_per_swing))), 1.0, board_.design.most_input_gain);
    }
    if (swing.left_range || room < 2 * range_->gain) return widest;
    range_->middle = std::midpoint(swing.lowest, swing.highest);
    return range_->gain < gain_worth_a_replay ? widest : record_in_range(setup, watch).value_or(widest);
}

InputRanger::Swing InputRanger::swing_of(RunId id) const {
    const Signals run{log_, id};
    const Moments output = output_statistics(run);
    return {output.lowest(), output.highest(), leaves_range(run, output)};
}

std::optional<RunId> InputRanger::record_in_range(Setup setup, const Bench::Watch& watch) {
    setup.input_range = range_;
    const RunId id = record_(setup, watch);
    return swing_of(id).left_range ? std::nullopt : std::optional{id};
}

}  // namespace ecgtester
