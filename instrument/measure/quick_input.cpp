#include "instrument/measure/quick_input.hpp"

#include "instrument/analysis/logged_input.hpp"
#include "instrument/analysis/timing/loop/lone_gaps.hpp"
#include "instrument/measure/quick_loop.hpp"

namespace ecgtester::quick_loop {
namespace {

/// `earlier` were lost before.
Passes play_loops(Bench& bench, double scale, int loops, const Count& earlier) {
    // The samples may come late, and a run keeps as many as the nominal rate would give.
    constexpr double closing_marker = 0.6;
    const Setup setup =
        setup_for(bench, scale, (loops * seconds + closing_marker + longest_arrival) * (1 + most_clock_error));
    const std::unique_ptr<Signals> run = bench.play_once(setup);
    const DeviceSamples samples = run->device_samples();
    std::vector<float> values;
    for (const double value : samples.read(0, static_cast<std::size_t>(samples.count)))
        values.push_back(std::abs(value) < std::numeric_limits<float>::max() ? static_cast<float>(value) : NAN);
    const Count lone{.filled = static_cast<double>(fill_lone_gaps(values))};
    Take take = take_of(std::move(values), run->record().summary.input->settings.rate, samples.unit);
    take.resolution = resolution_of(samples);  // What was filled in lies between the steps.
    take.lost += lone;
    take.lost += earlier;
    return {std::make_shared<const Take>(std::move(take)), setup.timeline(), bench.calibration()};
}

}  // namespace

Passes play_to_input(Bench& bench, double scale) {
    constexpr int loops_to_choose_from = 4;
    Count lost;
    try {
        Passes once = play_loops(bench, scale, 1, lost);
        if (once.has_all()) return once;
        lost = once.take()->lost;
    } catch (const NoLoop&) {
        throw;
    } catch (const BeyondTheBoard&) {
        throw;
    } catch (const Unmeasurable&) {
        lost.uncounted = 1;
    }
    return play_loops(bench, scale, loops_to_choose_from, lost);
}

}  // namespace ecgtester::quick_loop
