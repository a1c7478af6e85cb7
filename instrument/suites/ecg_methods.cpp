// The methods that test a device with an ECG playing.
#include "instrument/analysis/beats/beats.hpp"
#include "instrument/analysis/model/fidelity.hpp"
#include "instrument/analysis/model/recovery.hpp"
#include "instrument/base/error.hpp"
#include "instrument/stimulus/conflicts.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {
namespace {

/// An ECG through skin, with mains on the body if the keys ask for it.
Method with_ecg(Keys& keys, std::string unit, Reading (*analyse)(Signals&)) {
    const double rate = keys.number("rate", 3, 360).value_or(60);
    const RcNetwork skin = network_of(keys, {Electrode::preset_ohms, Electrode::preset_farads});
    const double mismatch = keys.number("mismatch", 0, 1).value_or(0);
    const double mains = keys.number("common_mode", 0, BoardDesign::safe_common_mode).value_or(0);
    const double mains_hertz = keys.number("mains_hertz", 1, 400).value_or(50);
    const bool triangle = keys.choice("shape", {"natural", "triangle"}) == 1;
    // Ordinary skin in both electrodes is only a likelier setting. Any other is what the test is about.
    const bool ordinary = skin.ohms == Electrode::preset_ohms && skin.farads == Electrode::preset_farads;
    const bool needs_skin = skin.ohms > 0 && (!ordinary || mismatch > 0);
    constexpr double settling = 3;
    const double seconds = std::max(10.0, 8 * 60 / rate);
    return {
        std::move(unit),
        fmt::format(
            "A {} ECG of 1 mV at {:g} bpm, behind {}{}{}", triangle ? "triangular" : "natural", rate,
            network_text(skin), mismatch > 0 ? fmt::format(", {:g} % less in one electrode", 100 * mismatch) : "",
            mains > 0 ? fmt::format(", with common mode of {:g} Hz and {:g} mV peak", mains_hertz, mains * 1e3) : ""),
        {reference_cost(), {settling + seconds}},
        [=](Examination& e) {
            e.subject.require_response();
            Setup setup = e.subject.board().presets();
            Settings& s = setup.stimulus;
            s.ecg.beats_per_minute = rate;
            s.ecg.shape = triangle ? EcgShape::triangle : EcgShape::natural;
            s.common_mode = {0, mains, mains_hertz};
            for (Electrode& electrode : s.electrodes) skin.put_in(electrode);
            s.electrodes[1].ohms.level *= 1 - mismatch;
            setup.acquisition.delay = settling;
            setup.acquisition.seconds = seconds;
            Reading reading = analyse(*e.subject.bench().record(setup, {.whole = false}));
            if (skin.ohms > 0 && !e.subject.board().has_electrodes())
                (reading.note += reading.note.empty() ? "" : "; ") +=
                    "played without the skin, as the board has no Re or Ce";
            return reading;
        },
        [needs_skin](const Bench& bench) {
            if (needs_skin) bench.require_electrodes();
            const double peak = bench.presets().stimulus.amplitude;
            bench.require_differential(-peak / 4, peak);
        }};
}

Method detected_rate(Keys& keys, const SuiteContext& /*suite*/) {
    Method method = with_ecg(keys, "bpm", [](Signals& run) {
        try {
            return heart_rate(run);
        } catch (const Unmeasurable& reason) {
            // Unless it is the tester's own noise that hides them.
            if (output_statistics(run).deviation() < 3 * run.own_noise()) throw;
            throw Defective("{}", reason.what());
        }
    });
    method.own_detector = true;
    return method;
}

Method ecg_snr(Keys& keys, const SuiteContext& /*suite*/) { return with_ecg(keys, "dB", signal_to_noise); }

/// The test file is read with the suite, so that a wrong one is refused before anything runs.
Method with_experiment(Keys& keys, const SuiteContext& suite, std::string unit,
                       std::function<Reading(Examination&, Signals&)> analyse) {
    const std::string file = keys.text("file");
    if (file.empty()) throw Error(Fault::bad_format, "it needs the key \"file\", with the name of a .ect file");
    const Setup setup = suite.load_test(file);
    return {std::move(unit),
            fmt::format("{}, {:g} s", file, setup.acquisition.seconds),
            {reference_cost(), {setup.acquisition.seconds, file}},
            [file, setup, analyse = std::move(analyse)](Examination& e) {
                Signals& run = e.experiment(file, setup);
                if (run.record().flags.stimulus_clipped)
                    throw BeyondTheBoard("{} goes beyond the board's range; that takes a lower attenuation", file);
                return analyse(e, run);
            },
            [needed = needs_electrodes(setup)](const Bench& bench) {
                if (needed) bench.require_electrodes();
            }};
}

Method experiment_snr(Keys& keys, const SuiteContext& suite) {
    const double seconds = keys.number("last_seconds", 1, max_run_seconds).value_or(max_run_seconds);
    return with_experiment(keys, suite, "dB", [=](Examination& /*e*/, Signals& run) {
        run.restrict_to(std::max(run.first(), run.end() - run.samples_in(seconds)), run.end());
        return signal_to_noise(run);
    });
}

Method experiment_recovery(Keys& keys, const SuiteContext& suite) {
    return with_experiment(keys, suite, "s", [](Examination& e, Signals& run) {
        std::ignore = signal_to_noise(run);  // An output that sits on a rail throughout has not recovered.
        const std::vector<Recovery> recoveries = find_recoveries(run, e.subject.reference().gain());
        if (recoveries.empty()) throw BeyondTheBoard("the test file has no lead-off or step to recover from");
        Reading longest = std::ranges::max(recoveries, {}, [](const Recovery& r) { return r.seconds.value; }).seconds;
        for (const auto& [event, seconds] : recoveries) {
            if (seconds.is_bound())
                longest = {longest.value - longest.uncertainty, 0, seconds.kind, not_back_after(event, run)};
        }
        return longest;
    });
}

}  // namespace

MethodTable ecg_methods() {
    return {{"heart_rate", detected_rate},
            {"ecg_snr", ecg_snr},
            {"experiment_snr", experiment_snr},
            {"experiment_recovery", experiment_recovery}};
}

}  // namespace ecgtester
