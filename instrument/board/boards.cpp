#include "instrument/board/boards.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {
namespace {

/// From 2 mV to 1.024 V of either sign, each alone and on either of the standards' offsets.
std::vector<DacRange> reference_ranges() {
    constexpr int doublings = 9;
    constexpr double electrode_offset = 0.3;
    std::vector<DacRange> ranges;
    for (int doubled = 0; doubled <= doublings; ++doubled) {
        for (const double offset : {0.0, electrode_offset, -electrode_offset})
            ranges.push_back({static_cast<double>(1U << static_cast<unsigned>(doubled)), offset});
    }
    return ranges;
}

/// Spaces Re's steps and Ce's table so that the standards' two networks each fall on a code.
void make_networks_exact(Calibration& board) {
    constexpr double skin_code = 12;
    constexpr double source_code = 146;
    constexpr double step = (620e3 - 51e3) / (source_code - skin_code);
    board.potentiometer_resistance = 256 * step;
    board.wiper_resistance = 51e3 - skin_code * step;

    std::vector<Calibration::CapacitorPoint> table = board.capacitor_table;
    for (const double farads : {4.7e-9, 47e-9}) {
        const double control = board.control_code(board.control_for(farads)) * board.control_reference / 4096;
        table.insert(std::ranges::upper_bound(table, control, {}, &Calibration::CapacitorPoint::control),
                     {control, farads});
    }
    constexpr double no_leakage = 1e15;
    for (Calibration::CapacitorPoint& point : table) point.leakage = no_leakage;
    board.capacitor_table = table;
}

Calibration reference() {
    Calibration board{.design = {.name = std::string{reference_board},
                                 .ranges = reference_ranges(),
                                 .most_level = 4,
                                 .least_offset = -4,
                                 .least_common_mode_offset = -2.5,
                                 .most_common_mode_offset = 2.5,
                                 .most_common_mode_amplitude = 16,
                                 .mains_gain = 4,
                                 .mains_capacitance = 200e-12,
                                 .floating = true,
                                 .starts_settled = true,
                                 .most_input_gain = 512,
                                 .has_ten_electrodes = true},
                      .dac_reference = 8.192,
                      .midpoint = 4.096,
                      .attenuation = 2048,
                      .series_resistance = 50,
                      .blocking_capacitance = 0,
                      .capacitor_time_constant = 0,
                      .switch_leakage = 0,
                      .switch_isolation_db = 400,
                      .adc_reference = 32.768,
                      .adc_bottom = -16.384,
                      .adc_input_resistance = 1e9,
                      .gain_tolerance = 0,
                      .resistance_tolerance = 0,
                      .capacitance_tolerance = 0,
                      .filter_tolerance = 0};
    make_networks_exact(board);
    return board;
}

/// DAC0, 39 k, 100 R, 100 R, 39 k and DAC1 in a row, and 10 k and 47 nF before A1.
Calibration bare() {
    constexpr double outer_ohms = 39e3;
    constexpr double inner_ohms = 100;
    return {.design = {.name = "bare",
                       .least_offset = -2,
                       .least_common_mode_offset = -1,
                       .most_common_mode_offset = 1,
                       .has_electrodes = false,
                       .dac_per_lead = true,
                       .buffered_filter = false,
                       .unused_bits = 4,
                       .converters = wire::Analog::bare},
            .dac_reference = 3.3,
            .midpoint = 1.65,
            .attenuation = (outer_ohms + inner_ohms) / inner_ohms,
            .source_resistance = outer_ohms / 2,
            .series_resistance = inner_ohms,
            .blocking_capacitance = 0,
            .adc_reference = 3.3,
            .adc_resistance = 10e3,
            .adc_capacitance = 47e-9,
            .adc_input_resistance = 1e9,
            .adc_noise = 1,
            .gain_tolerance = 0.1,  // Owners report spans from 2.0 to 2.3 V.
            .filter_tolerance = 0.1};
}

/// Its codes are those of a 16-bit file, and its volts are 10 from peak to peak behind a divider of 1000.
Calibration generator() {
    constexpr double divider = 1000;
    constexpr double midpoint = divider * generator_full_scale * 32768 / 32767;
    return {.design = {.name = std::string{generator_board},
                       .most_common_mode_amplitude = 0,
                       .has_electrodes = false,
                       .clock_tolerance = 1e-3},
            .dac_reference = 2 * midpoint,
            .midpoint = midpoint,
            .attenuation = divider,
            .gain_tolerance = 0.02};
}

}  // namespace

Calibration board_in_a_report(std::string_view name) {
    return name == generator_board ? generator() : analog_board(name);
}

Calibration analog_board(std::string_view name) {
    if (name == reference_board) return reference();
    if (name == "bare") return bare();
    if (name == BoardDesign{}.name) return {};
    throw Error(Fault::out_of_range, "analog takes one of {}, got '{:.40}'", fmt::join(analog_boards, ", "), name);
}

std::vector<Calibration::Figure> vital_figures(const Calibration& board) {
    std::vector<double Calibration::*> vital{&Calibration::attenuation,   &Calibration::dac0_top,
                                             &Calibration::dac1_top,      &Calibration::potentiometer_resistance,
                                             &Calibration::adc_reference, &Calibration::adc_capacitance};
    if (!board.design.dac_per_lead) vital.insert(vital.end(), {&Calibration::dac_reference, &Calibration::midpoint});
    std::vector<Calibration::Figure> figures;
    for (const Calibration::Figure& figure : Calibration::figures()) {
        if (board.has(figure) && std::ranges::count(vital, figure.member) > 0) figures.push_back(figure);
    }
    return figures;
}

std::vector<std::string> assumed_figures(const Calibration& board) {
    if (board.not_measured) return *board.not_measured;
    const Calibration designed = analog_board(board.design.name);
    std::vector<std::string> names;
    for (const Calibration::Figure& figure : vital_figures(board)) {
        if (board.*figure.member == designed.*figure.member) names.emplace_back(figure.name);
    }
    return names;
}

std::optional<std::string> calibrated_board(const ConfigurationValue& value) {
    const auto has_figure = [&](bool BoardDesign::*only_with) {
        return std::ranges::any_of(Calibration::figures(), [&](const Calibration::Figure& figure) {
            return figure.only_with == only_with && value(figure.name);
        });
    };
    std::optional<std::string> implied;
    if (has_figure(&BoardDesign::dac_per_lead)) implied = bare().design.name;
    if (has_figure(&BoardDesign::has_electrodes) || value("capacitor")) implied = BoardDesign{}.name;
    const std::string named = lower_case(value("analog").value_or(std::string{reference_board}));
    const bool has_any = implied || has_figure(nullptr) || value("date");
    return has_any && named != reference_board ? named : implied;
}

}  // namespace ecgtester
