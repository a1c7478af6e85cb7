#include "instrument/measure/inputs.hpp"

#include <array>

namespace ecgtester {
namespace {

Transfer one_tone(Bench& bench, const Excitation& excitation) {
    return measure_transfer(bench, excitation).points.front();
}

/// The differential gain at the frequency in question, and a way to drive the common mode there.
class Probe {
public:
    Probe(Bench& bench, const Setup& setup, double hertz)
        : bench_(bench),
          hertz_(hertz),
          reference_(measure_reference(bench, setup)),
          gain_(one_tone(bench, {.setup = setup, .hertz = {hertz}, .level = reference_.level})) {
        if (!gain_.significant())
            throw BeyondTheBoard("needs the device to pass {:g} Hz; turn its notch off or choose another frequency",
                                 hertz);
    }

    /// The part of a common-mode signal that the device takes for a differential one.
    [[nodiscard]] Transfer leak(const Setup& setup, double precision) const {
        const Transfer t =
            one_tone(bench_, {setup, {hertz_}, true, most_common_mode, precision, reference_.dither(bench_)});
        return {hertz_, t.gain / gain_.gain, t.deviation / std::abs(gain_.gain)};
    }

    /// What becomes of a differential signal, against the gain with the least resistance.
    [[nodiscard]] Transfer loss(const Setup& setup) const {
        const Transfer t =
            one_tone(bench_, {.setup = setup, .hertz = {hertz_}, .level = reference_.level, .precision = 2e-4});
        return {hertz_, t.gain / gain_.gain - 1.0, std::hypot(t.deviation, gain_.deviation) / std::abs(gain_.gain)};
    }

private:
    Bench& bench_;
    double hertz_;
    Reference reference_;
    Transfer gain_;
};

/// An electrode's resistance, and the relative change that it made at the input.
struct Drop {
    double ohms = 0;
    Transfer change;
};

// An electrode Z before an input Zin passes r = Zin / (Zin + Z), so r / (1 - r) = Zin (1 / Re + Y), where Y is all that
// lies across Re. Two values of Re take Y out, and with it the capacitor and its poorly known leakage.
Phasor impedance_from(const Drop& a, const Drop& b) {
    const auto ratio = [](const Drop& drop) { return -(1.0 + drop.change.gain) / drop.change.gain; };
    return (ratio(a) - ratio(b)) / (1 / a.ohms - 1 / b.ohms);
}

class ImpedanceMeter {
public:
    ImpedanceMeter(Bench& bench, Setup setup, double hertz)
        : bench_(bench), setup_(std::move(setup)), probe_(bench, setup_, hertz) {
        for (Electrode& electrode : setup_.stimulus.electrodes) electrode.farads.level = 0;
    }

    /// A resistance in one lead turns half a volt of common mode into a signal, which shows even gigaohms. Small ones
    /// come first, since the DC that flows through them is a differential offset too.
    Reading by_bridge() {
        const Transfer balanced = probe_.leak(setup_, 0.05);
        Drop drop;
        for (const int code : {1, 9, 80}) {
            drop = bridge_drop(code, balanced);
            if (std::abs(drop.change.gain) < (code < 80 ? 200 : 8) * drop.change.deviation) continue;
            // Beside the leak of a poor CMRR, a small change is lost in the leak's own errors.
            if (code < 80 && std::abs(drop.change.gain) < 0.1 * std::abs(balanced.gain)) continue;
            return {std::abs(impedance_from(drop, bridge_drop(3 * code, balanced))) - least_ohms()};
        }
        // With the leakage across it, the resistance may have been a third less.
        return {0.7 * drop.ohms / (std::abs(drop.change.gain) + 3 * drop.change.deviation), 0, Reading::Kind::at_least};
    }

    /// The same resistance in both leads makes no offset, but only a low impedance loses enough to measure.
    Reading by_divider() {
        std::array<Drop, 2> drops;
        for (int code = 10; Drop & drop : drops) {
            Setup setup = setup_;
            for (Electrode& electrode : setup.stimulus.electrodes) electrode.ohms.level = ohms_of(code);
            drop = {ohms_of(code) - ohms_of(0), probe_.loss(setup)};
            code *= 4;
        }
        if (std::abs(drops[0].change.gain) > 10 * drops[0].change.deviation)
            return {std::abs(impedance_from(drops[0], drops[1])) - least_ohms()};
        return {0.8 * drops[1].ohms / (std::abs(drops[1].change.gain) + 3 * drops[1].change.deviation), 0,
                Reading::Kind::at_least};
    }

private:
    [[nodiscard]] double ohms_of(int code) const {
        return bench_.calibration().resistance(static_cast<std::uint8_t>(code));
    }
    [[nodiscard]] double least_ohms() const { return ohms_of(0) + bench_.calibration().series_resistance; }

    Drop bridge_drop(int code, const Transfer& balanced) {
        Setup setup = setup_;
        setup.stimulus.electrodes[0].ohms.level = ohms_of(code);
        const Transfer leak = probe_.leak(setup, 2e-3);
        return {ohms_of(code) - ohms_of(0),
                {leak.hertz, leak.gain - balanced.gain, std::hypot(leak.deviation, balanced.deviation)}};
    }

    Bench& bench_;
    Setup setup_;
    Probe probe_;
};

}  // namespace

Reading measure_cmrr(Bench& bench, const Setup& setup, double hertz, Balance balance) {
    const Probe probe{bench, setup, hertz};
    Setup driven = setup;
    if (balance == Balance::imbalanced) {
        set_standard_skin(driven.stimulus.electrodes[0]);
        std::ignore =
            measure_reference(bench, driven);  // Its DC offset could saturate the device, which would read as perfect.
    }
    const Reading leak = probe.leak(driven, 5e-3).magnitude();
    return {-20 * std::log10(leak.value), 0,
            leak.kind == Reading::Kind::measured ? leak.kind : Reading::Kind::at_least};
}

Reading measure_input_impedance(Bench& bench, const Setup& setup, double hertz) {
    ImpedanceMeter meter{bench, setup, hertz};
    try {
        const Reading bridged = meter.by_bridge();
        if (bridged.kind == Reading::Kind::measured) return bridged;
        // No change at all: a very high impedance, or one so low that the bridge's offset saturated the device.
        const Reading divided = meter.by_divider();
        return divided.kind == Reading::Kind::measured ? divided : bridged;
    } catch (const Unmeasurable&) {
        return meter.by_divider();
    }
}

}  // namespace ecgtester
