#include "instrument/measure/quick_loop.hpp"

#include "instrument/analysis/alignment.hpp"
#include "instrument/stimulus/probes.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::quick_loop {
namespace {

constexpr double common_mode_peak = 0.5;

constexpr std::array sections{direct,       loud,        mains[0], mains[1], balanced, behind_electrodes,
                              small_bridge, large_bridge};

double volts_at(double time, double rate) {
    double volts = level * sweep_probe::at(time - sweep.from, rate);
    for (const double start : markers) volts += level * marker_probe::at(time - start);
    for (const Section& section : sections) {
        const double since = time - section.span.from;
        if (since >= 0 && time < section.span.to)
            volts += section.differential * sine(section.differential_hertz * since);
    }
    return volts;
}

/// The common mode and the electrodes.
Change beside_the_signal(const Section& section, double scale) {
    Change change;
    change.set([](Settings& s) -> auto& { return s.common_mode.amplitude; },
               section.common_mode_hertz > 0 ? scale * common_mode_peak : 0);
    if (section.common_mode_hertz > 0)
        change.set([](Settings& s) -> auto& { return s.common_mode.frequency; }, section.common_mode_hertz);
    for (const std::size_t side : {0U, 1U})
        change.set([=](Settings& s) -> auto& { return s.electrodes.at(side).ohms.level; }, section.ohms.at(side));
    return change;
}

}  // namespace

Setup setup_for(const Bench& bench, double scale) {
    bench.require_differential(-scale * loud.differential, scale * loud.differential);
    Setup setup = bench.quiet_setup();
    const std::uint32_t rate = bench.unlocked_rate_for(8000, mains.back().common_mode_hertz);
    setup.acquisition = {rate, seconds + max_latency + 0.1};
    for (Electrode& electrode : setup.stimulus.electrodes) electrode.farads.level = 0;
    setup.stimulus.common_mode.frequency = balanced.common_mode_hertz;
    play(setup,
         sampled_waveform(fmt::format("quick loop {}", version), rate, seconds,
                          [=](double time) { return volts_at(time, rate); }),
         scale);
    // Where one section follows another, the later step wins.
    for (const Section& section : sections) {
        setup.sequence.push_back({section.span.from, beside_the_signal(section, scale)});
        setup.sequence.push_back({section.span.to, beside_the_signal({}, scale)});
    }
    return setup;
}

}  // namespace ecgtester::quick_loop
