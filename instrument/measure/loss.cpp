#include "instrument/measure/loss.hpp"

namespace ecgtester {
namespace {

Reading loss_for(Subject& subject, const LossTest& test, Drive drive) {
    return measure_load(subject, test, drive)
        .with_tolerance(subject.board().calibration().conductance_tolerance())
        .loss_behind(test.network.impedance(test.hertz));
}

/// Both leads load the source with the inputs' own admittance and twice that between them, and one lead with each
/// once. So one lead's share is between half and all of it.
Reading lead_loss_from_pair(Subject& subject, const LossTest& test, std::string_view reason) {
    const Admittance pair = measure_load(subject, test, Drive::differential)
                                .with_tolerance(subject.board().calibration().conductance_tolerance());
    Reading loss = Admittance{0.75 * pair.siemens, 0.25 * std::abs(pair.siemens) + pair.uncertainty}.loss_behind(
        test.network.impedance(test.hertz));
    loss.note = fmt::format("{}, so the network was in both", reason);
    return loss;
}

}  // namespace

void require_passed(const Transfer& gain) {
    constexpr double least_sigmas = 20;
    if (std::abs(gain.gain) > least_sigmas * gain.deviation) return;
    throw BeyondTheBoard(
        "needs the device to pass {:g} Hz well above its noise; turn any notch off or choose another frequency",
        gain.hertz);
}

Admittance admittance_through(const Bench& bench, const Drop& drop, double farads) {
    const Calibration& c = bench.calibration();
    const double susceptance = two_pi * drop.change.hertz * c.capacitance(c.control_code(c.control_for(farads)));
    const Admittance found = admittance_from(drop, {0, susceptance}, c.leakage(farads, drop.change.hertz));
    return found.with_tolerance(c.capacitance_tolerance * susceptance / std::hypot(1 / drop.ohms, susceptance));
}

Admittance measure_load(Subject& subject, const LossTest& test, Drive drive) {
    subject.board().require_electrodes();
    const double level = subject.reference_on(test.offset).level;
    Bench& bench = subject.bench();
    const auto gain_behind = [&](int code) {
        Setup setup = bench.quiet_setup(test.offset);
        const RcNetwork network{bench.ohms_at(code), test.network.farads};
        if (drive != Drive::negative_lead) network.put_in(setup.stimulus.electrodes[0]);
        if (drive != Drive::positive_lead) network.put_in(setup.stimulus.electrodes[1]);
        return measure_transfer(
                   bench,
                   {.setup = setup, .hertz = test.hertz, .level = level, .drive = drive, .electrodes_phase = code > 0})
            .point;
    };
    const Transfer direct =
        drive == Drive::differential && test.offset == 0 ? subject.gain(test.hertz) : gain_behind(0);
    require_passed(direct);
    const auto drop_at = [&](int code) {
        try {
            const Transfer behind = gain_behind(code);
            if (behind.significant()) return drop_between(direct, behind, bench.ohms_added_by(code));
        } catch (const Defective&) {
            // It was sound without the resistance.
        }
        throw SaturatedByBias{};
    };

    const int code = std::max<int>(bench.calibration().resistor_code(test.network.ohms), 1);
    const Drop full = drop_at(code);
    const Admittance rough = admittance_through(bench, full, test.network.farads);
    constexpr int smaller_by = 4;
    constexpr double least_sigmas = 30;
    const bool is_clear = std::abs(full.change.gain) >= least_sigmas * full.change.deviation;
    // The second resistance takes the doubt of Ce out. A programme has it wherever Ce carries a twentieth of the
    // current.
    constexpr double least_share_in_ce = 0.05;
    const bool ce_matters = two_pi * test.hertz * test.network.farads * test.network.ohms > least_share_in_ce;
    if (code < smaller_by || !(bench.is_fixed() ? ce_matters : is_clear)) return rough;
    const Admittance fine = admittance_from(drop_at(code / smaller_by), full);
    return is_clear && fine.uncertainty < rough.uncertainty ? fine : rough;
}

Reading measure_lead_loss(Subject& subject, const LossTest& test) {
    subject.board().require_electrodes();
    subject.require_response();
    try {
        const Reading positive = loss_for(subject, test, Drive::positive_lead);
        const Reading negative = loss_for(subject, test, Drive::negative_lead);
        return {std::max(positive.value, negative.value), std::max(positive.uncertainty, negative.uncertainty)};
    } catch (const SaturatedByBias&) {
        return lead_loss_from_pair(subject, test, "the DC through the network in one electrode saturates the device");
    } catch (const CommonModeTooCoarse& reason) {
        return lead_loss_from_pair(subject, test, reason.what());
    }
}

Reading measure_pair_loss(Subject& subject, const LossTest& test) {
    return loss_for(subject, test, Drive::differential);
}

}  // namespace ecgtester
