#include "instrument/measure/mains.hpp"

#include <array>

#include "instrument/analysis/tones.hpp"
#include "instrument/measure/loss.hpp"

namespace ecgtester {
namespace {

struct MainsTiming {
    double settling = 0;
    double window = 0;
};
constexpr MainsTiming usual_timing{1.5, 1};
/// A netlist starts at rest and picks up no hum that must be averaged out, and each of its samples is slow to simulate.
constexpr MainsTiming netlist_timing{0.5, 0.5};

/// What a saturated input makes of mains is little and steady, and would pass for a fine rejection. So a small
/// differential sine plays along, and must arrive as it does alone.
void require_pilot(const Transfer& pilot, const Reference& reference, const MainsTest& test) {
    constexpr double least_kept = 0.6;
    if (std::abs(pilot.gain) + coverage * pilot.deviation >= least_kept * reference.gain()) return;
    throw Defective("{:.3g} V rms of common mode saturates the device, which keeps {:.0f} % of its gain",
                    test.peak / std::numbers::sqrt2, 100 * std::abs(pilot.gain) / reference.gain());
}

/// The output's gain for the source. An input near its rail turns mains into harmonics, which count along.
Transfer mains_leak(Subject& subject, Setup setup, const MainsTest& test) {
    const Reference& reference = subject.reference_on(test.offset);
    Bench& bench = subject.bench();
    const double pilot_hertz = std::abs(test.hertz - reference_hertz) > 4 ? reference_hertz : 2.3 * reference_hertz;
    Settings& s = setup.stimulus;
    s.function = Function::sinusoid;
    s.frequency = pilot_hertz;
    s.amplitude = reference.level / 5;
    s.common_mode = {0, test.peak, test.hertz};
    s.common_mode_coupling = Coupling::capacitive;
    const auto [settling, window] = bench.has_continuous_output() ? netlist_timing : usual_timing;
    setup.acquisition = {bench.unlocked_rate_for(bench.max_rate(), test.hertz), std::max(window, 4 / test.hertz),
                         setup.acquisition.delay + settling};
    const std::unique_ptr<Signals> run = bench.record(setup);
    const Moments output = output_statistics(*run);
    if (leaves_range(*run, output)) throw Unmeasurable("the mains takes the output beyond the ADC's range");

    const std::array hertz{test.hertz, pilot_hertz, 2 * test.hertz, 3 * test.hertz};
    require_pilot(gain_for(fit_tones(*run, Signals::Part::differential, hertz)[1], *run), reference, test);
    const std::vector<Tone> tones = fit_tones(*run, Signals::Part::common_mode, hertz);
    Transfer leak = gain_for(tones[0], *run);
    for (Tone harmonic : {tones[2], tones[3]}) {
        harmonic.stimulus = tones[0].stimulus;
        if (const Transfer more = gain_for(harmonic, *run); more.significant())
            leak.gain = std::hypot(std::abs(leak.gain), std::abs(more.gain));
    }
    return leak;
}

}  // namespace

void require_reach(const Bench& bench, const MainsTest& test) {
    bench.require_common_mode();
    const BoardDesign& board = bench.calibration().design;
    const double most =
        bench.calibration().has_mains_source() ? board.most_common_mode_amplitude : BoardDesign::safe_common_mode;
    if (test.peak <= most) return;
    throw BeyondTheBoard("needs {:.3g} V rms of common mode, and the board gives {:.2g} V",
                         test.peak / std::numbers::sqrt2, most / std::numbers::sqrt2);
}

Reading measure_mains_rejection(Subject& subject, const MainsTest& test) {
    require_reach(subject.board(), test);
    const Transfer gain = subject.gain(test.hertz);
    require_passed(gain);
    const auto rejection_with = [&](const Setup& setup) {
        return rejection_of(relative(mains_leak(subject, setup, test), gain),
                            subject.board().calibration().gain_tolerance, subject.board().calibration().own_leak());
    };
    const Setup balanced = subject.board().quiet_setup(test.offset);
    if (test.balance == Balance::balanced) return rejection_with(balanced);
    const auto with_skin_in = [&](std::size_t side) {
        Setup setup = balanced;
        standard_skin.put_in(setup.stimulus.electrodes.at(side));
        return rejection_with(setup);
    };
    return std::ranges::min({with_skin_in(0), with_skin_in(1)}, {}, &Reading::value);
}

}  // namespace ecgtester
