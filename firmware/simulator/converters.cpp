#include "firmware/simulator/converters.hpp"

#include <algorithm>
#include <cmath>

namespace ecgtester::simulator {
namespace {

constexpr double blocking_mismatch = 0.05;  // assumed
constexpr double converter_codes = 65536;
/// The standards put the same network in the right leg as in the other leads.
constexpr Network::RightLeg right_leg_skin{51e3, 47e-9};

// Of a bare Due.
constexpr unsigned unused_bits = 4;
constexpr double own_top_code = 4095;
/// What stands for a piece of wire, since the solvers divide by both figures.
constexpr Excitation::Electrode plain_wire{.resistance = 0.1, .capacitance = 10e-9};

/// Flat below the table. Above it the capacitance keeps its last slope, and the losses their last values.
Parts::CapacitorPoint capacitor_at(const std::vector<Parts::CapacitorPoint>& table, double control) {
    const auto above =
        std::ranges::upper_bound(table.begin() + 1, table.end() - 1, control, {}, &Parts::CapacitorPoint::control);
    const auto below = std::prev(above);
    const double t = std::max(0.0, (control - below->control) / (above->control - below->control));
    return {control, std::lerp(below->capacitance, above->capacitance, t),
            std::lerp(below->leakage, above->leakage, std::min(t, 1.0)),
            std::lerp(below->time_constant, above->time_constant, std::min(t, 1.0))};
}

}  // namespace

Converters::Converters(const World& world)
    : parts_(world.parts), taps_(world.routed().taps), parasitics_(world.parasitics), seed_(world.seed) {
    if (parasitics_ && !parts_.exact) {
        Noise spread{~seed_};
        for (Mismatch& mismatch : mismatch_) {
            mismatch = {1 + resistor_mismatch * spread.uniform(), 1 + capacitor_mismatch * spread.uniform(),
                        1 + blocking_mismatch * spread.uniform()};
        }
        // From half to nine tenths of the most, either way: no seed gives a board that is better than a real one.
        const double draw = spread.uniform();
        dac_mismatch_ = parts_.dac_mismatch * (std::copysign(0.5, draw) + 0.4 * draw);
    }
    electrodes_ = {electrode(0, codes_[0]), electrode(1, codes_[1])};
    restart_noise();
}

Network Converters::network() const {
    Network network{.coupling_capacitance = parts_.mains_capacitance,
                    .source_resistance = parts_.source_resistance,
                    .thermal_noise = parasitics_,
                    .load_resistance = parts_.adc_input_resistance,
                    .filter_time_constant = parts_.adc_resistance * parts_.adc_capacitance,
                    .common_mode_step = parts_.dac_reference / converter_codes,
                    .differential_step = parts_.dac_reference / converter_codes / parts_.attenuation};
    network.taps = taps_;
    if (parts_.floating) {
        network.right_leg = right_leg_skin;
    } else {
        network.rest = parts_.midpoint;
    }
    if (parts_.own_dacs) {
        network.right_leg = {.resistance = parts_.series_resistance / 2, .capacitance = 0};
        network.filter_resistance = parts_.adc_resistance;
        const auto [bottom, top] = parts_.own_dacs->front();
        network.common_mode_step = (top - bottom) / own_top_code;
        network.differential_step = network.common_mode_step / parts_.attenuation;
        network.dac_attenuation = parts_.attenuation;
    }
    for (std::size_t side = 0; side < network.electrodes.size(); ++side) {
        Network::Electrode& lead = network.electrodes[side];
        lead.series_resistance = parts_.series_resistance;
        if (!parasitics_) continue;
        lead.blocking_capacitance = parts_.blocking_capacitance * mismatch_[side].blocking;
        if (parts_.shunt_resistance > 0)
            lead.shunt_resistance = parts_.shunt_resistance * (1 + (side == 0 ? -0.5 : 0.5) * parts_.shunt_mismatch);
    }
    if (parasitics_) {
        network.switch_leakage = parts_.switch_leakage;
        network.switch_feedthrough = std::pow(10.0, -parts_.switch_isolation_db / 20);
    }
    return network;
}

Excitation Converters::excitation(const wire::Outputs& outputs) {
    if (parts_.own_dacs) return from_own_dacs(outputs.drive);
    for (std::size_t side = 0; side < codes_.size(); ++side) {
        if (outputs.electrodes[side] != codes_[side]) electrodes_[side] = electrode(side, outputs.electrodes[side]);
    }
    codes_ = outputs.electrodes;
    const auto volts = [this](std::uint16_t code) {
        return code * parts_.dac_reference / converter_codes - parts_.midpoint;
    };
    const wire::Relays relays = outputs.relays();
    const bool capacitive = relays.capacitive && parts_.mains_gain > 0;
    const auto [gain, offset] = parts_.ranges[relays.differential_range % parts_.ranges.size()];
    return {volts(outputs.drive.common_mode) * (capacitive ? parts_.mains_gain : 1),
            offset + gain * volts(outputs.drive.differential) / parts_.attenuation, capacitive, electrodes_};
}

Excitation Converters::from_own_dacs(wire::Drive codes) const {
    const auto volts = [this](std::size_t dac, std::uint16_t code) {
        const auto [bottom, top] = parts_.own_dacs.value().at(dac);  // NOLINT(bugprone-unchecked-optional-access)
        return std::lerp(bottom, top, (code >> unused_bits) / own_top_code) *
               (1 + (dac == 0 ? 0.5 : -0.5) * dac_mismatch_);
    };
    const double positive = volts(0, codes.common_mode);
    const double negative = volts(1, codes.differential);
    return {.common_mode = (positive + negative) / 2 - parts_.midpoint,
            .differential = (positive - negative) / parts_.attenuation,
            .electrodes = {plain_wire, plain_wire}};
}

std::uint16_t Converters::adc_code(double volts) {
    const unsigned shift = parts_.own_dacs ? unused_bits : 0;
    const double codes = converter_codes / (1U << shift);
    double code = (volts - parts_.adc_bottom) / parts_.adc_reference * codes;
    if (parasitics_) code += parts_.adc_noise * noise_.gaussian();
    // In this order, a device whose gains have overflowed to NaN reads as a rail.
    return static_cast<std::uint16_t>(std::lround(std::min(codes - 1, std::max(0.0, code))) << shift);
}

void Converters::restart_noise() {
    constexpr std::uint64_t own_stream = 0xADC0'0000'0000;
    noise_ = Noise{seed_ ^ own_stream};
}

Excitation::Electrode Converters::electrode(std::size_t side, wire::Electrode codes) const {
    const Mismatch& mismatch = mismatch_.at(side);
    const Parts::CapacitorPoint ce =
        capacitor_at(parts_.capacitor_table, codes.capacitor() * parts_.control_reference / 4096);
    Excitation::Electrode values{
        .resistance =
            parts_.potentiometer_resistance * mismatch.resistance * codes.resistor / 256 + parts_.wiper_resistance,
        .capacitance = ce.capacitance * mismatch.capacitance,
        .open = codes.open()};
    if (!parasitics_) return values;
    values.capacitor_resistance = ce.time_constant / ce.capacitance;
    values.leakage = ce.leakage;
    if (side == 0 && ce.time_constant > 0)
        values.offset_current = parts_.capacitor_offset / values.capacitor_resistance;
    return values;
}

}  // namespace ecgtester::simulator
