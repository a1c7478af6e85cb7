#include "instrument/measure/design/ranges.hpp"

#include <array>

#include "instrument/dsp/least_squares.hpp"

namespace ecgtester {
namespace {

/// No electrode comes near this, and it is beyond the supply of most designs.
constexpr double largest_input = 5;
constexpr double least_offset = 1e-5;
constexpr double least_peak = 1e-5;

Reading with_stage(Reading range, const SmallSignal& design, double circuit::Stage::*gain) {
    const std::optional<StageLimit> first = first_to_saturate(design.analyser().review().stages, gain);
    if (range.kind != Reading::Kind::at_least && first && first->explains(range.value))
        range.note = first->name + " saturates first";
    return range;
}

/// A servo may rest on its rail while the stages of the signal still have room.
Reading with_early_saturation(Reading offset, const SmallSignal& design) {
    constexpr double clearly_sooner = 0.95;
    const auto first = first_to_saturate(design.analyser().review().stages, &circuit::Stage::dc_gain);
    if (first && first->volts < clearly_sooner * offset.value)
        offset.note += fmt::format(", at about {:.0f} mV, but the gain holds beyond that", 1e3 * first->volts);
    return offset;
}

std::string out_of_range_note(const std::string& amplifier) {
    return fmt::format("an input of {} leaves its common-mode range first", amplifier);
}

/// Where a design gives way. If ngspice failed at `beyond`, it may not have.
struct Bracket {
    double within = 0;
    double beyond = HUGE_VAL;
    bool is_unsolved = false;
};

Reading reading_of(const Bracket& offset) {
    return offset.within == least_offset ? Reading::at_most(offset.beyond)
                                         : Reading{(offset.within + offset.beyond) / 2, offset.beyond - offset.within};
}

/// It climbs from `first`, since a deeply saturated circuit is hard to solve, and then bisects.
Bracket offset_limit(SmallSignal& design, double sign, double first, double most) {
    constexpr double climb = 1.5;
    constexpr double most_change = 0.1;
    constexpr double resolution = 1.01;
    const double plain = std::abs(design.reference().gain);
    Bracket bracket{least_offset};
    const auto next = [&] {
        if (bracket.beyond == HUGE_VAL) return std::min(climb * bracket.within, most);
        return std::max(std::sqrt(bracket.within * bracket.beyond), bracket.beyond / (climb * climb));
    };
    for (double volts = first; bracket.within < most && bracket.beyond > resolution * bracket.within; volts = next()) {
        try {
            const double gain = std::abs(design.transfer(reference_hertz, {.offset = sign * volts}).gain);
            if (std::abs(gain / plain - 1) < most_change) {
                bracket.within = volts;
            } else {
                bracket = {bracket.within, volts};
            }
        } catch (const circuit::Unsolved& reason) {
            if (reason.stalled() && bracket.within == least_offset) throw;
            bracket = {bracket.within, volts, true};
            if (reason.stalled()) break;  // Each further try could take as long, and would only raise a bound.
        }
    }
    return bracket;
}

/// A stand-in goes on amplifying when its inputs leave their range, so the gain does not show this limit. Nothing if
/// they stay within it up to `most`, of either sign.
std::optional<Reading> common_mode_limit(circuit::Analyser& analyser, double most) {
    constexpr double resolution = 1.01;
    const auto out_of_range = [&](double volts) {
        const std::string name = analyser.amplifier_out_of_range(volts);
        return name.empty() ? analyser.amplifier_out_of_range(-volts) : name;
    };
    std::string first = out_of_range(most);
    if (first.empty()) return std::nullopt;
    Bracket bracket{least_offset, most};
    while (bracket.beyond > resolution * bracket.within) {
        const double volts = std::sqrt(bracket.within * bracket.beyond);
        const std::string name = out_of_range(volts);
        (name.empty() ? bracket.within : bracket.beyond) = volts;
        if (!name.empty()) first = name;
    }
    Reading limit = reading_of(bracket);
    limit.note = out_of_range_note(first);
    return limit;
}

/// Plays a sine whose peak grows by the same factor in each period. A linear design then has the same gain in each.
class GrowingSine {
public:
    GrowingSine(circuit::Analyser& analyser, double first_peak, double growth)
        : transient_(analyser.start_transient(1 / (reference_hertz * steps_a_period))),
          peak_(first_peak),
          growth_(growth) {
        constexpr int settling_periods = 3;
        for (int period = 0; period < settling_periods; ++period) linear_gain_ = next_gain();
    }

    [[nodiscard]] double linear_gain() const { return linear_gain_; }

    /// The peak at which the fundamental has changed by this share.
    Bracket peak_that_loses(double share) {
        for (double loss_before = 0; peak_ < largest_input;) {
            const double before = peak_ / std::sqrt(growth_);  // In the middle of the period before.
            try {
                const double loss = std::abs(1 - next_gain() / linear_gain_);
                if (loss > share) {
                    // Clipping takes from the fundamental as its depth to the power 1.5.
                    const auto depth = [](double lost) { return std::cbrt(lost * lost); };
                    const double along = (depth(share) - depth(loss_before)) / (depth(loss) - depth(loss_before));
                    return {before * std::pow(growth_, along), before * growth_};
                }
                loss_before = loss;
            } catch (const circuit::Unsolved&) {
                return {before, before * growth_, true};
            }
        }
        return {largest_input};
    }

private:
    static constexpr int steps_a_period = 24;

    double next_gain() {
        std::array<double, steps_a_period> input{};
        const auto time_of = [](std::size_t step) { return static_cast<double>(step + 1) / steps_a_period; };
        const auto envelope = [&](double time) { return peak_ * std::pow(growth_, time); };
        for (std::size_t i = 0; i < input.size(); ++i)
            input.at(i) = envelope(time_of(i)) * std::sin(two_pi * time_of(i));
        const std::vector<double> output = transient_(input);
        LeastSquares fit{3};
        for (std::size_t i = 0; i < input.size(); ++i) {
            const double time = time_of(i);
            fit.add(std::array{input.at(i), envelope(time) * std::cos(two_pi * time), 1.0, output.at(i)});
        }
        peak_ *= growth_;
        const std::vector<double> factors = fit.solve();
        return std::hypot(factors[0], factors[1]);
    }

    circuit::Analyser::Transient transient_;
    double peak_;  ///< At the start of the next period.
    double growth_;
    double linear_gain_ = 0;
};

Reading unsolved_beyond(double volts) {
    return {volts, 0, Reading::Kind::at_least, "ngspice cannot solve the design beyond this", true};
}

/// A quick sine finds roughly where it clips, and a slow one then exactly.
Reading unclipped_peak(SmallSignal& design) {
    constexpr double rough_loss = 0.05;
    constexpr double room_to_settle = 3.5;
    constexpr double slow_growth = 1.06;
    // Clipping 2.6 % off both peaks takes this much, and so does 4.1 % off one.
    constexpr double telling_loss = 0.005;
    constexpr double usual_depth = 1.033;
    constexpr double doubt = 0.03;
    constexpr double least_share_of_gain = 0.9;
    const double gain = std::abs(design.reference().gain);
    const Bracket rough = GrowingSine{design.analyser(), least_peak, 2}.peak_that_loses(rough_loss);
    if (rough.within == largest_input) return Reading::at_least(largest_input / usual_depth);

    const double first_peak = rough.within / room_to_settle;
    GrowingSine slow{design.analyser(), first_peak, slow_growth};
    if (slow.linear_gain() < least_share_of_gain * gain)
        throw Defective("the output follows only a part of a sine of {:.2g} mV peak, so it rests on or near a rail",
                        1e3 * first_peak);
    const Bracket exact = slow.peak_that_loses(telling_loss);
    const double peak = exact.within / usual_depth;
    if (exact.is_unsolved) return unsolved_beyond(peak);
    if (exact.within == largest_input) return Reading::at_least(peak);
    return with_stage({peak, doubt * peak}, design, &circuit::Stage::gain);
}

}  // namespace

std::optional<StageLimit> first_to_saturate(const std::vector<circuit::Stage>& stages, double circuit::Stage::*gain) {
    std::optional<StageLimit> first;
    for (const circuit::Stage& stage : stages) {
        if (!stage.headroom || stage.*gain < circuit::least_gain) continue;
        const double volts = *stage.headroom / stage.*gain;
        if (!first || volts < first->volts) first = {stage.name, volts};
    }
    return first;
}

Reading offset_range(SmallSignal& design) {
    constexpr double usual_limit = 0.3;
    Bracket limit = offset_limit(design, 1, usual_limit, largest_input);
    if (limit.within > least_offset) {
        const Bracket negative = offset_limit(design, -1, limit.within, limit.within);
        if (negative.within < limit.within) limit = negative;
    }
    if (const auto sooner = common_mode_limit(design.analyser(), limit.within)) return *sooner;
    if (limit.is_unsolved) return unsolved_beyond(limit.within);
    if (limit.within == largest_input) return Reading::at_least(largest_input);
    return with_early_saturation(with_stage(reading_of(limit), design, &circuit::Stage::dc_gain), design);
}

// A stand-in does not clip when its inputs leave their range, so no sine shows that limit.
Reading input_range(SmallSignal& design) {
    constexpr double doubt = 0.01;  // The operating point and the gain are found with different electrodes.
    Reading range = unclipped_peak(design);
    const std::vector<circuit::Stage>& stages = design.analyser().review().stages;
    for (std::size_t i = 0; i < stages.size(); ++i) {
        const double peak = stages[i].peak_within_input_range.value_or(HUGE_VAL);
        if (peak >= range.value || !design.analyser().is_in_signal_path(i)) continue;
        range = {peak, doubt * peak, Reading::Kind::measured, out_of_range_note(stages[i].name)};
    }
    return range;
}

}  // namespace ecgtester
