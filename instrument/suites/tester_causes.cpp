#include "instrument/suites/tester_causes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"

namespace ecgtester {
namespace {

struct TesterPart {
    std::string_view methods;  ///< Those that depend on it, as a list for is_one_of().
    std::string_view on_bare;
    std::string_view on_stock;
    bool is_before_adc = false;
};

constexpr auto tester_parts = std::to_array<TesterPart>({
    {"polarity", "that its positive lead goes to LA, and DAC0 to R1", "that its positive lead goes to LA"},
    {"gain gain_error output_peak amplitude_change noise cmrr", "its divider, R1 to R4", "its attenuator"},
    {"high_corner response triangle_ratio pacer", "the filter before its ADC, R5 and C1", "the filter before its ADC",
     true},
    {"gain gain_error output_peak output_level", "that only R5 loads the device's output",
     "the load that its recording input puts on the device", true},
    {"input_impedance impedance_loss electrode_gain", "", "its Re and Ce, and the capacitance of its leads"},
    {"noise cmrr ecg_snr experiment_snr", "its wires for hum and for a ground loop through USB",
     "its wires for hum and for a ground loop through USB"},
});

}  // namespace

std::string tester_causes(const Criterion& test, const Calibration& board, bool digital) {
    if (board.design.name == reference_board) return {};
    if (board.design.name == generator_board)
        return "the generator can also cause this, so check its level, its clock, its divider, and that it is coupled "
               "to DC";
    std::vector<std::string_view> checks;
    for (const TesterPart& part : tester_parts) {
        const std::string_view check = board.design.dac_per_lead ? part.on_bare : part.on_stock;
        if (is_one_of(test.method, part.methods) && !check.empty() && !(digital && part.is_before_adc))
            checks.push_back(check);
    }
    if (checks.empty()) return {};
    return fmt::format("the tester's own wiring can also cause this, so check {}", fmt::join(checks, ", and "));
}

}  // namespace ecgtester
