#include "instrument/measure/quick/setups.hpp"

#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/probes/tracer.hpp"

namespace ecgtester::quick_loop {
namespace {

constexpr double common_mode_peak = 0.5;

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

Setup loops_for(const Bench& bench, double scale, const Acquisition& acquisition, std::string name,
                bool traced = false) {
    bench.require_differential(-scale * loud.differential, scale * loud.differential);
    Setup setup = bench.quiet_setup();
    setup.acquisition = acquisition;
    for (Electrode& electrode : setup.stimulus.electrodes) electrode.farads.level = 0;
    setup.stimulus.common_mode.frequency = balanced.common_mode_hertz;
    play(setup,
         sampled_waveform(
             std::move(name), acquisition.rate, seconds,
             [&](double time) { return volts_at(time, acquisition.rate) + (traced ? tracer::at(time) : 0); }),
         scale);
    for (int loop = 0; loop * seconds < acquisition.seconds; ++loop) {
        for (Section section : sections) {
            if (section.common_mode_hertz == 0 && section.ohms[0] == 0) continue;
            if (!bench.has_electrodes()) section.ohms = {};
            if (!bench.has_common_mode()) section.common_mode_hertz = 0;
            setup.sequence.push_back({loop * seconds + section.span.from, beside_the_signal(section, scale)});
        }
        setup.sequence.push_back({(loop + 1) * seconds, beside_the_signal({}, scale)});
    }
    return setup;
}

std::uint32_t rate_on(const Bench& bench) { return bench.unlocked_rate_for(8000, mains.back().common_mode_hertz); }

std::string repeated_name() { return fmt::format("quick loop {}, repeated", version); }

}  // namespace

std::uint32_t repeating_rate_on(const Bench& bench) {
    constexpr std::uint32_t whole_samples_a_loop = 5;
    return rate_on(bench) / whole_samples_a_loop * whole_samples_a_loop;
}

Setup setup_for(const Bench& bench, double scale, double length) {
    return loops_for(bench, scale, {rate_on(bench), length}, fmt::format("quick loop {}", version));
}

Setup repeating_setup(const Bench& bench, double length) {
    return loops_for(bench, 1, {repeating_rate_on(bench), length}, repeated_name(), true);
}

Timeline graded_timeline(const Bench& bench, std::optional<std::uint32_t> rate) {
    return loops_for(bench, 1, {rate.value_or(repeating_rate_on(bench)), 2 * seconds}, repeated_name()).timeline();
}

bool repeats_the_loop(const RunRecord& run) {
    const WaveformPtr& played = run.timeline.initial.file;
    return played && played->source.name == repeated_name() &&
           std::ranges::none_of(run.timeline.changes, [](const TimedChange& entry) { return entry.change.restarts(); });
}

}  // namespace ecgtester::quick_loop
