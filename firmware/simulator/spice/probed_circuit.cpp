#include "firmware/simulator/spice/probed_circuit.hpp"

#include <algorithm>

#include "firmware/simulator/spice/noise_sweep.hpp"

namespace ecgtester::simulator::spice {
namespace {

/// A question that is asked again follows soon, and a sweep of a large model takes megabytes.
constexpr std::size_t most_answers_kept = 8;
constexpr Steps probed_steps{.first = 1e-8, .longest = longest_probed_step};

}  // namespace

Network patient_network(const leads::BySite<Tap>& taps) {
    constexpr double adc_input_ohms = 1e9;
    Network network{.coupling_capacitance = circuit::body_farads,
                    .right_leg = Network::RightLeg{circuit::gel_electrode.ohms, circuit::gel_electrode.farads},
                    .thermal_noise = true,
                    .load_resistance = adc_input_ohms,
                    .probed = true};
    network.taps = taps;
    return network;
}

Sources ProbedCircuit::sources_with(const circuit::Hookup& hookup) const {
    Excitation excitation{.differential = hookup.offset, .capacitive = hookup.behind_capacitor};
    for (std::size_t side = 0; const auto& [ohms, farads] : hookup.electrodes)
        excitation.electrodes.at(side++) = {.resistance = ohms, .capacitance = farads};
    return sources_for(network_, patient_.footing, excitation);
}

Table ProbedCircuit::operating_point(const circuit::Hookup& hookup) { return analyse(hookup, {}, saving({}) + "op"); }

Table ProbedCircuit::ac(const circuit::Hookup& hookup, const std::vector<Probe>& probes, circuit::Sweep sweep,
                        const std::vector<std::string>& only_columns) {
    return analyse(hookup, probes, saving(only_columns) + "ac " + sweep_words(sweep));
}

Table ProbedCircuit::noise(const circuit::Hookup& hookup, circuit::Sweep sweep) {
    return noise_sweep(
        [&](const std::string& command) {
            return analyse(hookup, {{std::string{probe_source}}}, saving({}) + command);
        },
        sweep);
}

void ProbedCircuit::scale(const std::string& part, double factor) {
    for (auto& [parameter, value] : wanted_) value = parameter.ends_with(" scale") ? 1 : value;
    wanted_[part + " scale"] = factor;
}

std::unique_ptr<Ngspice> ProbedCircuit::start_transient(const circuit::Hookup& hookup, const Tuning& tuning,
                                                        const std::vector<std::string>& nodes) const {
    auto ngspice = std::make_unique<Ngspice>(netlist(), network_, tuning, stop_);
    ngspice->start_transient(sources_with(hookup), probed_steps, nodes);
    return ngspice;
}

std::unique_ptr<Ngspice> ProbedCircuit::end_with_transient(const std::vector<std::string>& nodes) {
    if (!ngspice_) return start_transient(usual_patient, tunings()[patient_.tuning], nodes);
    std::unique_ptr<Ngspice> ngspice = std::move(ngspice_);
    end_ngspice();
    ngspice->start_transient(sources_with(usual_patient), probed_steps, nodes);
    return ngspice;
}

Table ProbedCircuit::analyse(const circuit::Hookup& hookup, const std::vector<Probe>& probes,
                             const std::string& command) {
    wanted_.emplace(fmt::format("{} acmag", probe_source), 0);
    for (auto& [parameter, value] : wanted_) value = parameter.ends_with(" acmag") ? 0 : value;
    for (const auto& [source, size] : probes) wanted_[source + " acmag"] = size;
    if (drives_the_body(netlist().terminals, network_)) {
        wanted_[fmt::format("r{} resistance", right_leg_parts)] = hookup.right_leg.ohms;
        wanted_[fmt::format("c{} capacitance", right_leg_parts)] = hookup.right_leg.farads;
    }
    Question question{command, sources_with(hookup), wanted_};
    std::erase_if(question.parameters,
                  [](const auto& entry) { return entry.first.ends_with(" acmag") && entry.second == 0; });
    const auto known = std::ranges::find(answers_, question, &Answer::question);
    if (known != answers_.end()) return known->table;
    if (answers_.size() == most_answers_kept) answers_.pop_front();
    Table table = solve(question.sources, command);
    return answers_.emplace_back(Answer{std::move(question), std::move(table)}).table;
}

Table ProbedCircuit::solve(const Sources& sources, const std::string& command) {
    Table table;
    try_tunings(patient_.tuning, [&](std::size_t tuning) {
        try {
            if (!ngspice_) ngspice_ = std::make_unique<Ngspice>(netlist(), network_, tunings()[tuning], stop_);
            table = ngspice_->analyse(sources, alterations() + command);
        } catch (const Unsolved&) {
            end_ngspice();
            throw;
        }
        if (tuning != patient_.tuning) end_ngspice();
    });
    return table;
}

std::string ProbedCircuit::alterations() {
    std::string commands = "destroy all\n";  // It would keep every table.
    for (const auto& [parameter, value] : wanted_) {
        const auto [entry, is_new] = altered_.emplace(parameter, value);
        if (is_new || std::exchange(entry->second, value) != value)
            commands += fmt::format("alter {} = {}\n", parameter, value);
    }
    return commands;
}

void ProbedCircuit::end_ngspice() {
    ngspice_.reset();
    altered_.clear();
}

}  // namespace ecgtester::simulator::spice
