// The methods that test a device with an ECG playing.
#include "instrument/analysis/beats.hpp"
#include "instrument/analysis/fidelity.hpp"
#include "instrument/analysis/recovery.hpp"
#include "instrument/base/error.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

/// An ECG through skin, with mains on the body if the keys ask for it.
std::function<Setup(const Bench&)> ecg_setup(Keys& keys) {
    const double rate = keys.number("rate", 3, 360).value_or(60);
    const double ohms = keys.number("ohms", 0, 999e3).value_or(100e3);
    const double farads = keys.number("farads", 1.5e-9, 120e-9).value_or(10e-9);
    const double mismatch = keys.number("mismatch", 0, 1).value_or(0);
    const double mains = keys.number("common_mode", 0, most_common_mode).value_or(0);
    const bool triangle = keys.choice("shape", {"natural", "triangle"}) == 1;
    return [=](const Bench& bench) {
        Setup setup = bench.presets();
        Settings& s = setup.stimulus;
        bench.require_differential(-s.amplitude / 4, s.amplitude);
        s.ecg.beats_per_minute = rate;
        s.ecg.shape = triangle ? EcgShape::triangle : EcgShape::natural;
        s.common_mode.amplitude = mains;
        for (Electrode& electrode : s.electrodes) {
            electrode.ohms.level = ohms;
            electrode.farads.level = farads;
        }
        s.electrodes[1].ohms.level *= 1 - mismatch;
        setup.acquisition.delay = 3;
        setup.acquisition.seconds = std::max(10.0, 8 * 60 / rate);
        return setup;
    };
}

Method detected_rate(Keys& keys, const SuiteContext& /*suite*/) {
    return {"bpm", [setup = ecg_setup(keys)](Examination& e) { return heart_rate(*e.bench.record(setup(e.bench))); }};
}

Method ecg_snr(Keys& keys, const SuiteContext& /*suite*/) {
    return {"dB", [setup = ecg_setup(keys)](Examination& e) {
                return Reading{signal_to_noise(*e.bench.record(setup(e.bench)))};
            }};
}

/// The test file is read with the suite, so that a wrong one is refused before anything runs.
std::function<Signals&(Examination&)> experiment(Keys& keys, const SuiteContext& suite) {
    const std::string file = keys.text("file");
    if (file.empty()) throw Error(Fault::bad_format, "it needs the key \"file\", with the name of a .ect file");
    return [file, setup = suite.load_test(file)](Examination& e) -> Signals& {
        Signals& run = e.experiment(file, setup);
        if (run.record().flags.stimulus_clipped)
            throw BeyondTheBoard("{} goes beyond the board's range; that takes a lower attenuation", file);
        return run;
    };
}

Method experiment_snr(Keys& keys, const SuiteContext& suite) {
    return {"dB",
            [play = experiment(keys, suite),
             seconds = keys.number("last_seconds", 1, max_run_seconds).value_or(max_run_seconds)](Examination& e) {
                Signals& run = play(e);
                run.restrict_to(run.end() - std::llround(seconds * run.rate()), run.end());
                return Reading{signal_to_noise(run)};
            }};
}

Method experiment_recovery(Keys& keys, const SuiteContext& suite) {
    return {"s", [play = experiment(keys, suite)](Examination& e) {
                Signals& run = play(e);
                std::ignore = signal_to_noise(run);  // An output that sits on a rail throughout has not recovered.
                const std::vector<Recovery> recoveries = find_recoveries(run, e.reference().gain);
                if (recoveries.empty()) throw BeyondTheBoard("the test file has no lead-off or step to recover from");
                double longest = 0;
                for (const auto& [event, seconds] : recoveries) {
                    if (!seconds)
                        throw Unmeasurable("the baseline did not come back after the event at {:g} s",
                                           static_cast<double>(event.index) / run.rate());
                    longest = std::max(longest, *seconds);
                }
                return Reading{longest};
            }};
}

}  // namespace

MethodTable ecg_methods() {
    return {{"heart_rate", detected_rate},
            {"ecg_snr", ecg_snr},
            {"experiment_snr", experiment_snr},
            {"experiment_recovery", experiment_recovery}};
}

}  // namespace ecgtester
