#include "instrument/measure/design/phase_margin.hpp"

#include <optional>

#include "instrument/circuit/hertz_text.hpp"
#include "instrument/dsp/phasor.hpp"

namespace ecgtester {
namespace {

/// All three electrodes are of one kind.
struct ElectrodeKind {
    std::string_view name;
    circuit::Skin skin;
};

constexpr std::array electrode_kinds{
    ElectrodeKind{"no skin, as on a bench", circuit::plain_wire},
    ElectrodeKind{"gel electrodes of 51 k\u03A9 \u2225 47 nF", circuit::gel_electrode},
    ElectrodeKind{"poor electrodes of 620 k\u03A9 \u2225 4.7 nF", circuit::poor_electrode},
    ElectrodeKind{"dry electrodes of 1 M\u03A9 \u2225 1 nF", circuit::dry_electrode}};

struct Crossover {
    double hertz = 0;
    double margin = 0;
};

/// The worst of the places where the gain passes through 1. Where it rises, it is a lead that takes from the margin.
std::optional<Crossover> worst_crossover(const std::vector<circuit::Point>& loop) {
    std::optional<Crossover> worst;
    for (std::size_t i = 1; i < loop.size(); ++i) {
        if ((std::abs(loop[i - 1].value) > 1) == (std::abs(loop[i].value) > 1)) continue;
        const Phasor before = std::log(loop[i - 1].value);
        const Phasor step = std::log(loop[i].value / loop[i - 1].value);
        const double along = -before.real() / step.real();
        const double degrees = (before + along * step).imag() * 360 / two_pi;
        const double margin = std::remainder(180 + (step.real() < 0 ? degrees : -degrees), 360);
        if (!worst || margin < worst->margin)
            worst = {loop[i - 1].hertz * std::pow(loop[i].hertz / loop[i - 1].hertz, along), margin};
    }
    return worst;
}

std::string without_crossover(const std::string& drive) {
    if (drive.empty()) return "the right leg is not driven: its loop's gain never reaches 1";
    return fmt::format(
        "warning: {} is wired to drive the right leg, but its loop's gain never reaches 1, so it does little against "
        "hum; check what it senses, and its feedback",
        drive);
}

}  // namespace

Reading right_leg_phase_margin(circuit::Analyser& analyser) {
    constexpr circuit::Sweep any_crossover{0.1, 1e7, 10};
    constexpr double by_interpolation = 0.5;
    if (!analyser.has_right_leg()) throw Unmeasurable("the design has no right-leg terminal");
    Reading least{180, 0, Reading::Kind::at_least, without_crossover(analyser.right_leg_drive())};
    for (const auto& [name, skin] : electrode_kinds) {
        const circuit::Hookup hookup{.electrodes = {skin, skin}, .right_leg = skin, .behind_capacitor = true};
        const std::optional<Crossover> crossover = worst_crossover(analyser.loop_gain(hookup, any_crossover));
        if (!crossover || crossover->margin >= least.value) continue;
        least = {crossover->margin, by_interpolation, Reading::Kind::measured,
                 fmt::format("at {}, with {}", circuit::hertz_text(crossover->hertz), name)};
    }
    return least;
}

}  // namespace ecgtester
