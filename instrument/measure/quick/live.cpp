#include "instrument/measure/quick/live.hpp"

#include "instrument/analysis/logged_input.hpp"
#include "instrument/analysis/timing/loop/markers.hpp"
#include "instrument/measure/quick/setups.hpp"

namespace ecgtester::quick_loop {
namespace {

LoopRecording play_loops(Bench& bench, double scale, int loops, Damage earlier) {
    const Setup setup = live_setup(bench, scale, loops);
    const std::unique_ptr<Signals> run = bench.play_once(setup);
    const DeviceSamples samples = run->device_samples();
    const std::vector<float> values = as_floats(samples.read(0, static_cast<std::size_t>(samples.count)));
    LoopCapture capture =
        examine_capture({values, run->record().summary.input->settings.rate}, {samples.unit, false, scale});
    for (Finding& finding : earlier.findings) finding.text = "In the first run: " + finding.text;
    std::erase_if(earlier.findings, [](const Finding& finding) { return !finding.has_wrong_samples(); });
    capture.damage.findings.insert(capture.damage.findings.begin(), earlier.findings.begin(), earlier.findings.end());
    capture.damage.losses.insert(capture.damage.losses.begin(), earlier.losses.begin(), earlier.losses.end());
    return {std::make_shared<const LoopCapture>(std::move(capture)), setup.timeline(), bench.calibration()};
}

}  // namespace

Setup live_setup(const Bench& bench, double scale, int loops) {
    // The samples may come late, and a run keeps as many as the nominal rate would give.
    constexpr double closing_marker = 0.6;
    return setup_for(bench, scale, (loops * seconds + closing_marker + longest_arrival) * (1 + most_clock_error));
}

LoopRecording play_to_input(Bench& bench, double scale) {
    constexpr int loops_to_choose_from = 4;
    Damage damage;
    try {
        LoopRecording once = play_loops(bench, scale, 1, {});
        if (!once.has_gaps()) return once;
        damage = once.capture()->damage;
    } catch (const NoLoop&) {
        throw;
    } catch (const BeyondTheBoard&) {
        throw;
    } catch (const Unmeasurable& reason) {
        damage.findings.push_back({Finding::Kind::unexplained, fmt::format("{}.", reason.what()), Span{0, seconds}});
    }
    return play_loops(bench, scale, loops_to_choose_from, std::move(damage));
}

}  // namespace ecgtester::quick_loop
