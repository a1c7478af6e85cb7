#include "instrument/board/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "instrument/base/calendar.hpp"
#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

using Point = Calibration::CapacitorPoint;

constexpr double signal_codes = 65536;
constexpr double control_codes = 4096;
constexpr double bridge_hertz = 100;

/// Linear between the points, flat before the first, and on the last slope after the last.
double interpolate(const std::vector<Point>& table, double Point::*from, double Point::*to, double value) {
    const auto next = std::ranges::upper_bound(table.begin() + 1, table.end() - 1, value, {}, from);
    const Point& below = *std::prev(next);
    const Point& above = *next;
    return std::lerp(below.*to, above.*to, std::max(0.0, (value - below.*from) / (above.*from - below.*from)));
}

template <class Code>
Code nearest_code(double fraction, double codes) {
    return static_cast<Code>(std::clamp(std::round(fraction * codes), 0.0, codes - 1));
}

/// The top of the range is the reference itself, one step above the highest code: asking for it is not clipping.
bool within_dac(double code) { return code >= 0 && code <= signal_codes; }

std::uint16_t limited(double code) {
    return static_cast<std::uint16_t>(std::min(signal_codes - 1, std::max(0.0, code)));
}

/// One lead's DAC.
struct LeadDac {
    double bottom = 0;
    double top = 0;
    unsigned unused_bits = 0;

    [[nodiscard]] double steps() const { return 0xFFFFU >> unused_bits; }
    [[nodiscard]] double step() const { return (top - bottom) / steps(); }
    [[nodiscard]] double volts(std::uint16_t code) const { return bottom + step() * (code >> unused_bits); }
    [[nodiscard]] std::uint16_t code(double wanted) const {
        const double nearest = std::min(steps(), std::max(0.0, std::floor((wanted - bottom) / step() + 0.5)));
        return static_cast<std::uint16_t>(static_cast<unsigned>(nearest) << unused_bits);
    }
};

LeadDac positive_dac(const Calibration& board) { return {board.dac0_bottom, board.dac0_top, board.design.unused_bits}; }
LeadDac negative_dac(const Calibration& board) { return {board.dac1_bottom, board.dac1_top, board.design.unused_bits}; }

/// Where both do not fit, the common mode gives way. The second DAC makes up for the first one's rounding.
bool set_lead_dacs(const Calibration& board, wire::Drive& drive, double common_mode, double differential) {
    const LeadDac positive = positive_dac(board);
    const LeadDac negative = negative_dac(board);
    const double fitting = std::clamp(differential, board.lowest_differential(), board.highest_differential());
    const double half = fitting * board.attenuation / 2;
    const double lowest = std::max(positive.bottom - half, negative.bottom + half);
    const double highest = std::min(positive.top - half, negative.top + half);
    const double mean = std::min(highest, std::max(lowest, board.midpoint + common_mode));
    const std::uint16_t first = positive.code(mean + half);
    drive = {first, negative.code(positive.volts(first) - 2 * half)};
    return std::abs(fitting - differential) < board.differential_step() / 2 &&
           std::abs(mean - board.midpoint - common_mode) < positive.step() / 2;
}

/// What a series resistance adds to a capacitor's conductance.
double series_loss(double farads, double time_constant, double hertz) {
    const double omega = 2 * std::numbers::pi * hertz;
    return omega * omega * farads * time_constant / (1 + std::pow(omega * time_constant, 2));
}

}  // namespace

const std::vector<Calibration::Figure>& Calibration::figures() {
    static const std::vector<Figure> all{
        {"dac_reference", &Calibration::dac_reference, 0.1, 100},
        {"midpoint", &Calibration::midpoint, 0.01, 100},
        {"attenuation", &Calibration::attenuation, 0.01, 1e6},
        {"dac0_bottom", &Calibration::dac0_bottom, 0, 100, &BoardDesign::dac_per_lead},
        {"dac0_top", &Calibration::dac0_top, 0, 100, &BoardDesign::dac_per_lead},
        {"dac1_bottom", &Calibration::dac1_bottom, 0, 100, &BoardDesign::dac_per_lead},
        {"dac1_top", &Calibration::dac1_top, 0, 100, &BoardDesign::dac_per_lead},
        {"positive_share", &Calibration::positive_share, 0, 1, &BoardDesign::dac_per_lead},
        {"source_resistance", &Calibration::source_resistance, 0, 1e7},
        {"series_resistance", &Calibration::series_resistance, 0.1, 1e7},
        {"potentiometer_resistance", &Calibration::potentiometer_resistance, 100, 1e8, &BoardDesign::has_electrodes},
        {"wiper_resistance", &Calibration::wiper_resistance, 0.1, 1e6, &BoardDesign::has_electrodes},
        {"control_reference", &Calibration::control_reference, 0.1, 100, &BoardDesign::has_electrodes},
        {"blocking_capacitance", &Calibration::blocking_capacitance, 0, 1, &BoardDesign::has_electrodes},
        {"capacitor_time_constant", &Calibration::capacitor_time_constant, 0, 1e-3, &BoardDesign::has_electrodes},
        {"shunt_resistance", &Calibration::shunt_resistance, 0, 1e12, &BoardDesign::has_electrodes},
        {"shunt_mismatch", &Calibration::shunt_mismatch, -0.9, 0.9, &BoardDesign::has_electrodes},
        {"capacitor_offset", &Calibration::capacitor_offset, -0.1, 0.1, &BoardDesign::has_electrodes},
        {"impedance_update_rate", &Calibration::impedance_update_rate, 1, 200, &BoardDesign::has_electrodes},
        {"switch_leakage", &Calibration::switch_leakage, -1e-3, 1e-3, &BoardDesign::has_electrodes},
        {"switch_isolation_db", &Calibration::switch_isolation_db, 0, 400, &BoardDesign::has_electrodes},
        {"adc_reference", &Calibration::adc_reference, 0.01, 100},
        {"adc_bottom", &Calibration::adc_bottom, -100, 100},
        {"adc_resistance", &Calibration::adc_resistance, 0.01, 1e7},
        {"adc_capacitance", &Calibration::adc_capacitance, 1e-12, 1},
        {"adc_input_resistance", &Calibration::adc_input_resistance, 1, 1e15},
        {"adc_noise", &Calibration::adc_noise, 0, 1000},
        {"gain_tolerance", &Calibration::gain_tolerance, 0, 0.9},
        {"volt_tolerance", &Calibration::volt_tolerance, 0, 0.9},
        {"resistance_tolerance", &Calibration::resistance_tolerance, 0, 0.9, &BoardDesign::has_electrodes},
        {"capacitance_tolerance", &Calibration::capacitance_tolerance, 0, 0.9, &BoardDesign::has_electrodes},
        {"filter_tolerance", &Calibration::filter_tolerance, 0, 0.9},
        {"match_tolerance", &Calibration::match_tolerance, 0, 0.9, &BoardDesign::dac_per_lead},
    };
    return all;
}

void Calibration::check() const {
    for (const auto& [name, member, min, max, only_with] : figures()) {
        if (const double value = this->*member; !(value >= min && value <= max)) {
            throw Error(Fault::out_of_range, "calibration.{} takes {:g} to {:g}, got {:g}", name, min, max, value);
        }
    }
    if (!date.empty() && !parse_day(date))
        throw Error(Fault::out_of_range, "calibration.date takes a day as 2026-03-31, got '{:.40}'", date);
    for (const std::string& name : not_measured.value_or(std::vector<std::string>{})) {
        if (std::ranges::count(figures(), name, &Figure::name) > 0) continue;
        throw Error(Fault::out_of_range, "calibration.not-measured takes the names of figures, or none; got '{:.40}'",
                    name);
    }
    if (midpoint >= dac_reference) {
        throw Error(Fault::out_of_range, "calibration.midpoint must be below calibration.dac_reference");
    }
    if (design.dac_per_lead &&
        (midpoint <= std::max(dac0_bottom, dac1_bottom) || midpoint >= std::min(dac0_top, dac1_top))) {
        throw Error(Fault::out_of_range,
                    "calibration.midpoint, {:g}, must be above each DAC's bottom and below its top", midpoint);
    }
    const auto positive = [](const Point& p) { return p.capacitance > 0 && p.leakage > 0; };
    const auto out_of_order = [](const Point& a, const Point& b) {
        return !(a.control < b.control && a.capacitance < b.capacitance);
    };
    if (capacitor_table.size() < 2 || !std::ranges::all_of(capacitor_table, positive) ||
        std::ranges::adjacent_find(capacitor_table, out_of_order) != capacitor_table.end()) {
        throw Error(
            Fault::out_of_range,
            "calibration.capacitor takes two or more lines of positive values, with volts and farads both rising");
    }
}

Calibration Calibration::without_adc() const {
    Calibration board = *this;
    board.adc_capacitance = 0;
    board.through_adc = false;
    return board;
}

double Calibration::lowest_differential() const {
    if (design.dac_per_lead) return -2 * std::min(midpoint - dac0_bottom, dac1_top - midpoint) / attenuation;
    double lowest = 0;
    for (const auto [gain, offset] : design.ranges) lowest = std::min(lowest, offset - gain * midpoint / attenuation);
    return lowest;
}

double Calibration::highest_differential() const {
    if (design.dac_per_lead) return 2 * std::min(dac0_top - midpoint, midpoint - dac1_bottom) / attenuation;
    double highest = 0;
    for (const auto [gain, offset] : design.ranges)
        highest = std::max(highest, offset + gain * (dac_reference - midpoint) / attenuation);
    return highest;
}

double Calibration::common_mode_step() const {
    return design.dac_per_lead ? negative_dac(*this).step() : dac_reference / signal_codes;
}

bool Calibration::set_signals(wire::Outputs& outputs, double common_mode, double differential, bool capacitive) const {
    if (design.dac_per_lead) return set_lead_dacs(*this, outputs.drive, common_mode, differential);
    const auto code_of = [&](double volts) {
        return std::floor((midpoint + volts) / dac_reference * signal_codes + 0.5);
    };
    const auto in_range = [&](const DacRange& range) {
        return code_of((differential - range.offset) / range.gain * attenuation);
    };
    const double common = code_of(capacitive ? common_mode / design.mains_gain : common_mode);
    auto range = design.ranges.begin();
    double code = in_range(*range);
    if (!within_dac(code)) {
        range = std::ranges::find_if(design.ranges, within_dac, in_range);
        if (range == design.ranges.end()) {
            range = std::ranges::min_element(design.ranges, {}, [&](const DacRange& each) {
                return std::abs(in_range(each) - limited(in_range(each))) * each.gain;
            });
        }
        code = in_range(*range);
    }
    outputs.drive = {limited(common), limited(code)};
    outputs.close({static_cast<std::uint8_t>(range - design.ranges.begin()), capacitive});
    return within_dac(common) && within_dac(code);
}

std::uint8_t Calibration::resistor_code(double ohms) const {
    return nearest_code<std::uint8_t>((ohms - wiper_resistance) / potentiometer_resistance, resistor_codes);
}

std::uint16_t Calibration::control_code(double volts) const {
    return nearest_code<std::uint16_t>(volts / control_reference, control_codes);
}

double Calibration::control_for(double farads) const {
    return interpolate(capacitor_table, &Point::capacitance, &Point::control, farads);
}

double Calibration::leakage(double farads, double hertz) const {
    const double known = std::clamp(farads, capacitor_table.front().capacitance, capacitor_table.back().capacitance);
    const Losses found = losses({0, known, interpolate(capacitor_table, &Point::capacitance, &Point::leakage, known)});
    return 1 / (1 / found.leakage + series_loss(known, found.time_constant, hertz));
}

Calibration::Losses Calibration::losses(const CapacitorPoint& point) const {
    constexpr double most_by_series = 0.9;
    const double by_series = series_loss(point.capacitance, capacitor_time_constant, bridge_hertz) * point.leakage;
    const double share = std::min(by_series, most_by_series);
    return {by_series > 0 ? capacitor_time_constant * share / by_series : 0, point.leakage / (1 - share)};
}

Point Calibration::capacitor_point(double control, double farads, double leakage_at_dc) const {
    return {control, farads, 1 / (1 / leakage_at_dc + series_loss(farads, capacitor_time_constant, bridge_hertz))};
}

double Calibration::common_mode(const wire::Outputs& outputs) const {
    if (const auto [first, second] = outputs.drive; design.dac_per_lead)
        return (positive_dac(*this).volts(first) + negative_dac(*this).volts(second)) / 2 - midpoint;
    const double volts = dac_reference * outputs.drive.common_mode / signal_codes - midpoint;
    return outputs.relays().capacitive ? volts * design.mains_gain : volts;
}

double Calibration::differential(const wire::Outputs& outputs) const {
    if (const auto [first, second] = outputs.drive; design.dac_per_lead)
        return (positive_dac(*this).volts(first) - negative_dac(*this).volts(second)) / attenuation;
    const auto [gain, offset] = design.ranges.at(outputs.relays().differential_range);
    return offset + gain * (dac_reference * outputs.drive.differential / signal_codes - midpoint) / attenuation;
}

double Calibration::resistance(std::uint8_t code) const {
    return potentiometer_resistance * code / resistor_codes + wiper_resistance;
}

double Calibration::control_volts(std::uint16_t code) const { return control_reference * code / control_codes; }

double Calibration::capacitance_at(double control) const {
    return interpolate(capacitor_table, &Point::control, &Point::capacitance, control);
}

double Calibration::adc_volts(std::uint16_t code) const { return adc_bottom + adc_reference * code / signal_codes; }

double Calibration::adc_code_volts() const { return adc_reference / signal_codes; }

double Calibration::adc_step() const { return adc_code_volts() * (1U << design.unused_bits); }

}  // namespace ecgtester
