#include "firmware/simulator/built_in_circuit.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "firmware/simulator/device_model.hpp"
#include "firmware/simulator/resistor_network.hpp"

namespace ecgtester::simulator {
namespace {

enum Input : std::size_t { common_mode, differential, digital_output, device_noise, first_pin_noise };

/// Less than this at an input counts as none.
constexpr double negligible_farads = 1e-15;

constexpr double four_kt = 4 * 1.380649e-23 * 298.15;
/// Rails are checked, and noise is drawn, at least this often whatever the sample rate.
constexpr double longest_step = 1e-3;

double parallel(double a, double b) { return a / (1 + a / b); }

/// A load between the inputs, or a shunt, ties their equations together, which is simplest with each input a state.
Device with_stray_capacitance(Device device, const Network& network) {
    Device::Input& input = device.input;
    if (std::isfinite(input.differential_resistance) || input.differential_capacitance > 0 ||
        std::isfinite(network.electrodes[0].shunt_resistance))
        input.capacitance = std::max(input.capacitance, 10 * negligible_farads);
    return device;
}

Device with_channel(Device device, std::size_t channel) {
    if (device.channels.empty()) return device;
    device.stages.push_back({.filter = {}, .gain = device.channels.at(channel).gain, .clip = {}});
    device.delay += device.channels.at(channel).delay;
    return device;
}

std::size_t electrodes_of(const Device& device) {
    std::vector<leads::Weights> all;
    for (const Channel& channel : device.channels) all.push_back(channel.weights);
    return all.empty() ? 2 : sites_of(all).size();
}

/// Of what the equations depend on. An electrode's losses follow from its capacitance.
std::uint64_t parts_key(const Excitation& excitation) {
    std::uint64_t key = excitation.capacitive ? 1 : 0;
    for (const Excitation::Electrode& electrode : excitation.electrodes) {
        for (const double value : {electrode.resistance, electrode.capacitance, electrode.open ? 1.0 : 0.0})
            key = std::rotl((key ^ std::bit_cast<std::uint64_t>(value)) * 0x9E3779B97F4A7C15, 29);
    }
    return key;
}

}  // namespace

BuiltInCircuit::BuiltInCircuit(const Network& network, Device device, std::uint64_t seed, std::size_t channel)
    : network_(network),
      pins_(pins_of(network, device, channel)),
      device_(with_stray_capacitance(with_channel(std::move(device), channel), network)),
      seed_(seed),
      noise_(seed),
      solver_(heart_input(device_.channels.empty() ? 0 : pins_.size()), [this](Equations& e) { return model(e); }) {
    for (const Stage& stage : device_.stages) {
        const auto* digital = std::get_if<Digital>(&stage.filter);
        if (digital == nullptr) continue;
        digital_.emplace(digital->sections);
        solver_.set_clock(1 / digital->sample_rate,
                          [this] { solver_.set_input(digital_output, digital_->step(solver_.probe())); });
    }
    if (device_.delay > 0) delay_.emplace(device_.delay);
}

std::vector<BuiltInCircuit::Pin> BuiltInCircuit::pins_of(const Network& network, const Device& device,
                                                         std::size_t channel) {
    if (device.channels.empty()) return {{{0.5, 0}, 1}, {{-0.5, 1}, -1}};
    const leads::Weights& weights = device.channels.at(channel).weights;
    std::vector<Pin> pins;
    for (const leads::Site site : leads::sites_of({weights})) pins.push_back({network.taps[site], weights[site], site});
    return pins;
}

std::size_t BuiltInCircuit::noise_input(std::size_t pin) { return first_pin_noise + pin; }

void BuiltInCircuit::set_heart(const leads::HeartSample& heart) {
    for (std::size_t pin = 0; pin < pins_.size() && !device_.channels.empty(); ++pin)
        solver_.set_input(heart_input(pin), heart.potentials[pins_[pin].site] - pins_[pin].tap.share * heart.in_signal);
}

void BuiltInCircuit::settle(const Excitation& excitation) {
    apply(excitation);
    noise_ = Noise{seed_};
    set_noise(0);
    solver_.settle();
    if (digital_) {
        solver_.set_input(digital_output, digital_->settle(solver_.probe()));
        solver_.settle();
    }
    if (delay_) delay_->settle(solver_.output());
}

double BuiltInCircuit::advance(const Excitation& excitation, double seconds) {
    apply(excitation);
    const int steps = static_cast<int>(std::ceil(seconds / longest_step - 1e-9));
    for (int done = 0; done < steps; ++done) {
        set_noise(steps / seconds / 2);
        step(seconds / steps);
    }
    return delay_ ? delay_->output() : solver_.output();
}

void BuiltInCircuit::apply(const Excitation& excitation) {
    applied_ = excitation;
    solver_.set_input(common_mode, excitation.common_mode);
    solver_.set_input(differential, excitation.differential);
    solver_.select_parts(parts_key(excitation));
}

void BuiltInCircuit::step(double seconds) {
    if (!delay_) return solver_.advance(seconds);
    const double moment = delay_->moment_within(seconds);
    solver_.advance(moment);
    delay_->pass(seconds, solver_.output());
    if (moment < seconds) solver_.advance(seconds - moment);
}

Signal BuiltInCircuit::model(Equations& equations) const {
    const State filtered = equations.add_state();
    const Signal output = model_body(equations, filtered);
    const double slowed =
        1 + parallel(device_.output_resistance, network_.load_resistance) / network_.filter_resistance;
    equations.set_derivative(filtered, (output - filtered) / (slowed * network_.filter_time_constant));
    return Signal{filtered};
}

/// Returns the device's output.
Signal BuiltInCircuit::model_body(Equations& equations, const Signal& filtered) const {
    std::optional<State> coupling;
    if (network_.coupling_capacitance > 0) coupling = equations.add_state();
    Signal body = rest() + Equations::input(common_mode);
    if (coupling && applied_.capacitive) body = body - *coupling;
    // With a stray capacitance across it, the drop in the source is a state.
    std::optional<State> drop;
    if (network_.source_resistance > 0) drop = equations.add_state();
    if (drop) body = body - *drop;

    std::vector<Lead> leads;
    for (std::size_t pin = 0; pin < pins_.size(); ++pin) {
        Signal skin = body + Equations::input(differential) * pins_[pin].tap.share;
        if (!device_.channels.empty()) skin = skin + Equations::input(heart_input(pin));
        leads.push_back(model_electrode(equations, pin, skin));
    }
    const auto [from_body, output] =
        device_.resistors.empty() ? model_amplifier(equations, leads) : model_resistors(equations, leads, filtered);
    // The electrodes of the device's other channels load the body as this channel's do.
    Signal drawn;
    for (std::size_t pin = 0; pin < pins_.size(); ++pin) {
        charge_electrode(equations, pin, leads[pin], from_body[pin]);
        drawn =
            drawn + from_body[pin] * (static_cast<double>(electrodes_of(device_)) / static_cast<double>(pins_.size()));
    }
    if (drop) {
        constexpr double stray_farads = 1e-12;
        equations.set_derivative(*drop, (drawn - *drop / network_.source_resistance) / stray_farads);
    }
    if (coupling) {
        constexpr double insulation = 1e10;
        constexpr double closed_relay = 1e6;  // Large, since nothing depends on it and it keeps the equations mild.
        const Signal current = applied_.capacitive ? drawn - *coupling / insulation : *coupling / -closed_relay;
        equations.set_derivative(*coupling, current / network_.coupling_capacitance);
    }
    return output;
}

BuiltInCircuit::Lead BuiltInCircuit::model_electrode(Equations& equations, std::size_t pin,
                                                     const Signal& source) const {
    const std::size_t side = pins_[pin].tap.side;
    const Excitation::Electrode& e = applied_.electrodes.at(side);
    const State across_ce = equations.add_state();
    State across_blocking;
    if (network_.electrodes.at(side).blocking_capacitance > 0) across_blocking = equations.add_state();

    const double branch_ohms = parallel(e.capacitor_resistance, e.leakage);
    const Signal branch_volts =
        across_blocking + across_ce / (1 + e.capacitor_resistance / e.leakage) - branch_ohms * e.offset_current;
    const Signal noise = Equations::input(noise_input(pin));
    const Signal behind = (branch_volts + noise * (branch_ohms / e.resistance)) / (1 + branch_ohms / e.resistance);
    return {source, behind, parallel(branch_ohms, e.resistance), across_ce, across_blocking};
}

void BuiltInCircuit::charge_electrode(Equations& equations, std::size_t pin, const Lead& lead,
                                      const Signal& from_body) const {
    const std::size_t side = pins_[pin].tap.side;
    const Excitation::Electrode& e = applied_.electrodes.at(side);
    const Signal across = lead.behind + lead.ohms * from_body;
    const Signal into_branch = from_body - (across - Equations::input(noise_input(pin))) / e.resistance;
    if (const double blocking = network_.electrodes.at(side).blocking_capacitance; blocking > 0)
        equations.set_derivative(lead.across_blocking, into_branch / blocking);
    equations.set_derivative(
        lead.across_ce, (into_branch - e.offset_current - (across - lead.across_blocking) / e.leakage) / e.capacitance);
}

/// Returns the current that a shunt, whose far end is at `held`, draws from `volts`.
Signal BuiltInCircuit::model_shunt(Equations& equations, std::size_t side, const State& held,
                                   const Signal& volts) const {
    const Network::Electrode& fixed = network_.electrodes.at(side);
    Signal shunted = (volts - held) / fixed.shunt_resistance;
    equations.set_derivative(
        held, fixed.blocking_capacitance > 0 ? shunted / (2 * fixed.blocking_capacitance) : rest() - held);
    return shunted;
}

// What an open switch lets through is left out: it is nothing beside the current in a resistor.
BuiltInCircuit::Load BuiltInCircuit::model_resistors(Equations& equations, const std::vector<Lead>& leads,
                                                     const Signal& filtered) const {
    constexpr std::array terminals{Terminal::positive, Terminal::negative};
    const auto ohms = [&](std::size_t side) {
        return applied_.electrodes[side].open ? open_circuit
                                              : network_.electrodes[side].series_resistance + leads[side].ohms;
    };
    ResistorNetwork resistors{device_.resistors};
    resistors.feed(Terminal::output, 0, network_.load_resistance);
    resistors.feed(Terminal::output, filtered, network_.filter_resistance);
    if (network_.dac_attenuation > 0) {
        constexpr double dac_ohms = 1;
        const Signal mean = rest() + Equations::input(common_mode);
        const Signal half = Equations::input(differential) * (network_.dac_attenuation / 2);
        resistors.feed(Terminal::dac0, mean + half, dac_ohms);
        resistors.feed(Terminal::dac1, mean - half, dac_ohms);
    }
    std::array<std::optional<State>, 2> held;
    for (std::size_t side = 0; side < leads.size(); ++side) {
        const double shunt = network_.electrodes[side].shunt_resistance;
        if (std::isfinite(shunt)) held[side] = equations.add_state();
        resistors.feed(terminals[side], leads[side].source - leads[side].behind, ohms(side));
        if (applied_.electrodes[side].open) {
            resistors.inject(terminals[side], network_.switch_leakage);
        } else if (const std::optional<State>& far_end = held[side]) {
            resistors.feed(terminals[side], *far_end, shunt);
        }
    }
    Load load{.from_body = std::vector<Signal>(leads.size()), .output = resistors.volts(Terminal::output)};
    for (std::size_t side = 0; side < leads.size(); ++side) {
        const Lead& lead = leads[side];
        const Signal volts = resistors.volts(terminals[side]);
        load.from_body[side] = (lead.source - lead.behind - volts) / ohms(side);
        if (const std::optional<State>& far_end = held[side])
            model_shunt(equations, side, *far_end, applied_.electrodes[side].open ? lead.source : volts);
    }
    return load;
}

BuiltInCircuit::Load BuiltInCircuit::model_amplifier(Equations& equations, const std::vector<Lead>& leads) const {
    std::vector<Node> nodes;
    std::vector<Signal> from_body;
    Signal positive;
    Signal negative;
    for (std::size_t pin = 0; pin < pins_.size(); ++pin) {
        const Node& node = nodes.emplace_back(model_input(equations, pins_[pin].tap.side, leads[pin]));
        from_body.push_back(node.from_body);
        Signal& sum = pins_[pin].weight > 0 ? positive : negative;
        sum = sum + node.volts * std::abs(pins_[pin].weight);
        if (node.state && !device_.channels.empty())
            equations.set_derivative(*node.state, node.charging / device_.input.capacitance);
    }
    if (device_.channels.empty()) model_input_load(equations, nodes[0], nodes[1]);
    const auto& [first, second] = applied_.electrodes;
    const DeviceTerminals terminals{
        .positive = positive,
        .negative = negative,
        .noise = Equations::input(device_noise),
        .digital_output = Equations::input(digital_output),
        .lead_resistance = first.open || second.open ? open_circuit : first.resistance + second.resistance};
    return {from_body,
            model_device(equations, device_, terminals) / (1 + device_.output_resistance / network_.load_resistance)};
}

/// The input is fed from the lead through the switch. Its own R || C goes to the bias.
BuiltInCircuit::Node BuiltInCircuit::model_input(Equations& equations, std::size_t side, const Lead& lead) const {
    const Signal& source = lead.source;
    const Signal& behind = lead.behind;
    const double ohms = network_.electrodes.at(side).series_resistance + lead.ohms;
    const Device::Input& load = device_.input;
    const bool open = applied_.electrodes.at(side).open;
    const Signal let_through =
        (source - rest()) * (network_.switch_feedthrough / load.resistance) + network_.switch_leakage;
    if (load.capacitance <= negligible_farads) {
        const Signal current = open ? Signal{} : (source - behind - load.bias) / (ohms + load.resistance);
        return {.volts = (open ? let_through : current) * load.resistance + load.bias, .from_body = current};
    }
    const State node = equations.add_state();
    const Signal current = open ? Signal{} : (source - behind - node) / ohms;
    Signal charging = (open ? let_through : current) - (node - load.bias) / load.resistance;

    if (std::isfinite(network_.electrodes.at(side).shunt_resistance)) {
        const Signal shunted = model_shunt(equations, side, equations.add_state(), open ? source : Signal{node});
        if (!open) charging = charging - shunted;
    }
    return {node, node, charging, current};
}

// The inputs' mean sees only their own capacitances, and their difference the load between them as well.
void BuiltInCircuit::model_input_load(Equations& equations, const Node& positive, const Node& negative) const {
    if (!positive.state) return;
    const Device::Input& load = device_.input;
    const Signal between = (positive.volts - negative.volts) / load.differential_resistance;
    const Signal together = (positive.charging + negative.charging) / 2 / load.capacitance;
    const Signal apart = ((positive.charging - negative.charging) / 2 - between) /
                         (load.capacitance + 2 * load.differential_capacitance);
    equations.set_derivative(*positive.state, together + apart);
    equations.set_derivative(*negative.state, together - apart);
}

/// Draws the noise of one step, white up to `bandwidth`.
void BuiltInCircuit::set_noise(double bandwidth) {
    if (const double density = device_.input.noise_density; density > 0) {
        solver_.set_input(device_noise, density * std::sqrt(bandwidth) * noise_.gaussian());
    }
    if (!network_.thermal_noise) return;
    for (std::size_t pin = 0; pin < pins_.size(); ++pin) {
        const double ohms = applied_.electrodes.at(pins_[pin].tap.side).resistance;
        solver_.set_input(noise_input(pin), std::sqrt(four_kt * ohms * bandwidth) * noise_.gaussian());
    }
}

}  // namespace ecgtester::simulator
