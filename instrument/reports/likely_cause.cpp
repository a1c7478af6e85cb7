#include "instrument/reports/likely_cause.hpp"

#include <algorithm>
#include <array>

namespace ecgtester {

std::string_view likely_cause(const Row& row) {
    struct Cause {
        std::string_view method;
        bool is_too_high;
        std::string_view text;
    };
    constexpr auto causes = std::to_array<Cause>({
        {"gain", true, "A gain resistor, the amplifier's gain setting or the stated scale is likely wrong."},
        {"gain", false, "A gain resistor, the amplifier's gain setting or the stated scale is likely wrong."},
        {"polarity", false, "The two electrodes are likely swapped, or a stage inverts."},
        {"low_corner", true, "The high-pass, or the removal of the baseline, is likely set too high."},
        {"high_corner", false, "The low-pass is likely set too low, or a mains notch is too wide."},
        {"noise", true,
         "Unless a tone is named, the first stage or the supply is likely noisy, or the ADC too coarse."},
        {"cmrr", false, "The parts at the two inputs are likely unequal, such as their filter capacitors."},
        {"input_impedance", false, "The bias resistors are likely too small, or the input capacitors too large."},
        {"input_range", false, "The gain is likely too high for the supply, or an integer is too short for it."},
        {"sample_rate", true, "The stated rate, or the divider of the device's clock, is likely wrong."},
        {"sample_rate", false, "The stated rate, or the divider of the device's clock, is likely wrong."},
        {"gain_match", true, "That lead's gain resistor or gain setting is likely wrong."},
        {"lead_weights", true,
         "Unless a lead's own gain or polarity fails, a resistor of Wilson's terminal or of another lead network is "
         "likely wrong."},
        {"skew", true, "The channels are likely sampled one after the other, or filtered differently."},
        {"crosstalk", true, "A multiplexer likely has too little time to settle, or two channels share a reference."},
        {"lost_samples", true, "The link likely drops packets, or a buffer overflows."},
    });
    if (!row.reading) return {};
    if (row.criterion.method == "polarity" && !row.criterion.channel.empty())
        return "Unless electrodes are named as swapped, this lead's inputs or its sign are likely the wrong way round.";
    const bool is_too_high = row.reading->value > row.criterion.max.value_or(HUGE_VAL);
    const auto* const found = std::ranges::find_if(causes, [&](const Cause& cause) {
        return cause.method == row.criterion.method && cause.is_too_high == is_too_high;
    });
    return found == causes.end() ? "" : found->text;
}

}  // namespace ecgtester
