#include "firmware/simulator/circuit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "firmware/simulator/device_model.hpp"

namespace ecgtester::simulator {
namespace {

enum Input : std::size_t {
    common_mode,
    differential,
    digital_output,
    device_noise,
    positive_noise,
    negative_noise,
    input_count
};

constexpr double blocking_mismatch = 0.05;  // assumed
/// Less than this at an input counts as none.
constexpr double negligible_farads = 1e-15;

constexpr double four_kt = 4 * 1.380649e-23 * 298.15;
/// Rails are checked, and noise is drawn, at least this often whatever the sample rate.
constexpr double longest_step = 1e-3;
constexpr double converter_codes = 65536;

/// Flat below the table. Above it the capacitance keeps its last slope, and the leakage its last value.
Parts::CapacitorPoint capacitor_at(const std::vector<Parts::CapacitorPoint>& table, double control) {
    const auto above =
        std::ranges::upper_bound(table.begin() + 1, table.end() - 1, control, {}, &Parts::CapacitorPoint::control);
    const auto below = std::prev(above);
    const double t = std::max(0.0, (control - below->control) / (above->control - below->control));
    return {control, std::lerp(below->capacitance, above->capacitance, t),
            std::lerp(below->leakage, above->leakage, std::min(t, 1.0))};
}

/// A load between the inputs ties their equations together, which is simplest with each input a state.
World with_stray_capacitance(World world) {
    Device::Input& input = world.device.input;
    if (std::isfinite(input.differential_resistance) || input.differential_capacitance > 0)
        input.capacitance = std::max(input.capacitance, 10 * negligible_farads);
    return world;
}

}  // namespace

Circuit::Circuit(World world)
    : world_(with_stray_capacitance(std::move(world))),
      noise_(world_.seed),
      solver_(input_count, [this](Equations& e) { return model(e); }) {
    for (const Stage& stage : world_.device.stages) {
        const auto* digital = std::get_if<Digital>(&stage.filter);
        if (digital == nullptr) continue;
        digital_.emplace(digital->sections);
        solver_.set_clock(1 / digital->sample_rate,
                          [this] { solver_.set_input(digital_output, digital_->step(solver_.probe())); });
    }
    if (world_.device.delay > 0) delay_.emplace(world_.device.delay);
    if (!world_.parasitics) return;
    Noise spread{~world_.seed};
    for (Mismatch& mismatch : mismatch_) {
        mismatch = {1 + resistor_mismatch * spread.uniform(), 1 + capacitor_mismatch * spread.uniform(),
                    1 + blocking_mismatch * spread.uniform()};
    }
}

void Circuit::apply(const wire::Outputs& outputs) {
    const Parts& parts = world_.parts;
    const double volts_per_code = parts.dac_reference / converter_codes;
    solver_.set_input(common_mode, outputs.drive.common_mode * volts_per_code);
    solver_.set_input(differential, (outputs.drive.differential * volts_per_code - parts.midpoint) / parts.attenuation);
    electrodes_ = outputs.electrodes;
    std::uint64_t key = 0;
    for (const wire::Electrode& electrode : electrodes_) {
        key = (key << 8U | electrode.resistor) << 16U | electrode.capacitor_and_lead;
    }
    solver_.select_parts(key);
}

void Circuit::settle() {
    noise_ = Noise{world_.seed};
    set_noise(0);
    solver_.settle();
    if (digital_) {
        solver_.set_input(digital_output, digital_->settle(solver_.probe()));
        solver_.settle();
    }
    if (delay_) delay_->settle(solver_.output());
}

void Circuit::advance(double seconds) {
    const int steps = static_cast<int>(std::ceil(seconds / longest_step - 1e-9));
    for (int done = 0; done < steps; ++done) {
        set_noise(steps / seconds / 2);
        step(seconds / steps);
    }
}

void Circuit::step(double seconds) {
    if (!delay_) return solver_.advance(seconds);
    const double moment = delay_->moment_within(seconds);
    solver_.advance(moment);
    delay_->pass(seconds, solver_.output());
    if (moment < seconds) solver_.advance(seconds - moment);
}

std::uint16_t Circuit::convert() {
    double code = (delay_ ? delay_->output() : solver_.output()) / world_.parts.adc_reference * converter_codes;
    if (world_.parasitics) code += world_.parts.adc_noise * noise_.gaussian();
    // In this order, a device whose gains have overflowed to NaN reads as a rail.
    return static_cast<std::uint16_t>(std::lround(std::min(converter_codes - 1, std::max(0.0, code))));
}

Signal Circuit::model(Equations& equations) const {
    const Signal half = Equations::input(differential) / 2;
    const bool open = electrodes_[0].open() || electrodes_[1].open();
    const Node positive = model_electrode(equations, 0, Equations::input(common_mode) + half);
    const Node negative = model_electrode(equations, 1, Equations::input(common_mode) - half);
    model_input_load(equations, positive, negative);
    const DeviceTerminals terminals{
        .positive = positive.volts,
        .negative = negative.volts,
        .noise = Equations::input(device_noise),
        .digital_output = Equations::input(digital_output),
        .lead_resistance = open ? std::numeric_limits<double>::infinity() : resistance(0) + resistance(1)};
    // The buffer keeps the filter from loading the device, but is a load itself.
    const double buffer = world_.parts.adc_input_resistance;
    const Signal output =
        model_device(equations, world_.device, terminals) * (buffer / (buffer + world_.device.output_resistance));

    const State filtered = equations.add_state();
    equations.set_derivative(filtered,
                             (output - filtered) / (world_.parts.adc_resistance * world_.parts.adc_capacitance));
    return Signal{filtered};
}

// The inputs' mean sees only their own capacitances, and their difference the load between them as well.
void Circuit::model_input_load(Equations& equations, const Node& positive, const Node& negative) const {
    if (!positive.state) return;
    const Device::Input& load = world_.device.input;
    const Signal between = (positive.volts - negative.volts) / load.differential_resistance;
    const Signal together = (positive.charging + negative.charging) / 2 / load.capacitance;
    const Signal apart = ((positive.charging - negative.charging) / 2 - between) /
                         (load.capacitance + 2 * load.differential_capacitance);
    equations.set_derivative(*positive.state, together + apart);
    equations.set_derivative(*negative.state, together - apart);
}

//                      +------------- Re --------------+
//   source -- series --+                               +-- switch --+-- device input
//                      +-- blocking --+----- Ce -----+-+            |
//                                     +-- leakage ---+          R || C to the bias
Circuit::Node Circuit::model_electrode(Equations& equations, std::size_t side, const Signal& source) const {
    const Parts& parts = world_.parts;
    const Device::Input& load = world_.device.input;
    const State across_ce = equations.add_state();
    Signal across = across_ce;
    State across_blocking;
    if (world_.parasitics) across = across + (across_blocking = equations.add_state());

    Signal let_through;  // by an open switch, into the device
    if (world_.parasitics) {
        const double feedthrough = std::pow(10.0, -parts.switch_isolation_db / 20);
        let_through = (source - parts.midpoint) * (feedthrough / load.resistance) + parts.switch_leakage;
    }
    const bool open = electrodes_.at(side).open();
    Signal current;  // through the electrode
    Node input;
    if (load.capacitance > negligible_farads) {
        const State node = equations.add_state();
        if (!open) current = (source - across - node) / parts.series_resistance;
        input = {node, node, (open ? let_through : current) - (node - load.bias) / load.resistance};
    } else {
        if (!open) current = (source - across - load.bias) / (parts.series_resistance + load.resistance);
        input.volts = (open ? let_through : current) * load.resistance + load.bias;
    }

    const double control = electrodes_.at(side).capacitor() * parts.control_reference / 4096;
    const Parts::CapacitorPoint ce = capacitor_at(parts.capacitor_table, control);
    const Mismatch& mismatch = mismatch_.at(side);
    Signal into_ce = current - (across - Equations::input(positive_noise + side)) / resistance(side);
    if (world_.parasitics) {
        equations.set_derivative(across_blocking, into_ce / (parts.blocking_capacitance * mismatch.blocking));
        into_ce = into_ce - across_ce / ce.leakage;
    }
    equations.set_derivative(across_ce, into_ce / (ce.capacitance * mismatch.capacitance));
    return input;
}

double Circuit::resistance(std::size_t side) const {
    const double track = world_.parts.potentiometer_resistance * mismatch_.at(side).resistance;
    return track * electrodes_.at(side).resistor / 256 + world_.parts.wiper_resistance;
}

/// Draws the noise of one step, white up to `bandwidth`.
void Circuit::set_noise(double bandwidth) {
    if (const double density = world_.device.input.noise_density; density > 0) {
        solver_.set_input(device_noise, density * std::sqrt(bandwidth) * noise_.gaussian());
    }
    if (!world_.parasitics) return;
    for (std::size_t side = 0; side < electrodes_.size(); ++side) {
        solver_.set_input(positive_noise + side, std::sqrt(four_kt * resistance(side) * bandwidth) * noise_.gaussian());
    }
}

}  // namespace ecgtester::simulator
