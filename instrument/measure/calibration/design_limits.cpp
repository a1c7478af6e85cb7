#include "instrument/measure/calibration/design_limits.hpp"

#include <algorithm>
#include <functional>

#include "instrument/board/boards.hpp"
#include "instrument/measure/bench.hpp"

namespace ecgtester {
namespace {

/// From one value of the E12 series to the next. A builder may have had only that one at hand.
constexpr double next_stock_value = 1.2;
/// Ce is a circuit, and the design's table for it was measured on a single board.
constexpr double capacitor_table_spread = 0.5;

struct DesignLimit {
    std::string_view name;
    std::string_view key;  ///< In the configuration.
    std::function<double(const Calibration&)> value;
    double tolerance = 0;
    std::string_view parts;
};

std::vector<DesignLimit> design_limits(const Calibration& designed) {
    const bool bare = designed.design.dac_per_lead;
    std::vector<DesignLimit> limits{
        {"the attenuation", "attenuation", &Calibration::attenuation, designed.gain_tolerance,
         bare ? "R2 and R3, and that nothing else joins LA to RA" : "the attenuator's resistors"},
        {"the filter's capacitor, in farads,", "adc_capacitance", &Calibration::adc_capacitance,
         designed.filter_tolerance, bare ? "C1 and R5" : "the filter before the ADC"}};
    if (!designed.design.has_electrodes) return limits;
    const double control = designed.control_for(standard_skin.farads);
    limits.push_back({"Ce, in farads,", "capacitor",
                      [control](const Calibration& board) { return board.capacitance_at(control); },
                      capacitor_table_spread, "both Ce circuits"});
    return limits;
}

}  // namespace

void require_like_design(const Calibration& found, const Calibration& configured) {
    const Calibration designed = analog_board(found.design.name);
    for (const DesignLimit& limit : design_limits(designed)) {
        const auto is_like = [&](const Calibration& board) {
            const double ratio = limit.value(found) / limit.value(board);
            return ratio >= (1 - limit.tolerance) / next_stock_value &&
                   ratio <= (1 + limit.tolerance) * next_stock_value;
        };
        if (is_like(designed) || is_like(configured)) continue;
        throw WronglyBuilt(
            "{} measures {:.3g} and is designed as {:.4g}, which is likely a wiring error; check {}. If that is meant, "
            "set {} in the daemon's configuration",
            limit.name, limit.value(found), limit.value(designed), limit.parts, limit.key);
    }
}

void require_matched_dacs(const Reading& ratio) {
    constexpr double widest_over_narrowest = 2.3 / 2.0;  // Of the spans that owners report, in volts.
    const double apart = std::max(ratio.value, 1 / ratio.value);
    if (apart <= widest_over_narrowest * (1 + share_of(ratio))) return;
    throw WronglyBuilt(
        "the two DACs seem {:.0f} % apart, which is likely a wiring error; check that R1 and R4 are alike, and that "
        "nothing else loads a DAC",
        100 * (apart - 1));
}

}  // namespace ecgtester
