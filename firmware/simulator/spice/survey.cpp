#include "firmware/simulator/spice/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

#include "firmware/simulator/spice/clocks.hpp"
#include "firmware/simulator/spice/noise_sweep.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::simulator::spice {
namespace {

using circuit::least_gain;

/// Inputs that draw less than this for each volt are taken to have no bias resistors.
constexpr double least_holding_siemens = 1 / 150e6;
/// The quietest amplifiers that can be bought have about 1 nV for each root of a hertz.
constexpr double least_amplifier_noise = 0.5e-9;

/// No signal, and electrodes that hardly show.
Excitation plain_excitation() { return {.electrodes = {{{.resistance = 100}, {.resistance = 100}}}}; }

double value_in(const Table& table, std::string_view name) { return table.value(name).real(); }

/// The least and the most volts among ground and the nodes of the top level's voltage sources.
std::pair<double, double> supplies_of(const Netlist& netlist, const Table& operating_point) {
    std::pair<double, double> supplies{0, 0};
    int depth = 0;
    for (const Netlist::Card& card : netlist.cards) {
        std::string_view words = card.text;
        const std::string_view name = take_word(words);
        depth += name == ".subckt" ? 1 : name == ".ends" ? -1 : 0;
        if (depth > 0 || !name.starts_with('v')) continue;
        for (const std::string_view node : {take_word(words), take_word(words)}) {
            const auto column = operating_point.find(node);
            const double volts = column ? operating_point.rows.front()[*column].real() : 0;
            supplies = {std::min(supplies.first, volts), std::max(supplies.second, volts)};
        }
    }
    return supplies;
}

/// Whether a column of a noise analysis is that of a transistor, or of any part within a subcircuit.
bool is_amplifier_noise(std::string_view column) {
    for (const std::string_view prefix : {"onoise_", "onoise."}) {
        if (!column.starts_with(prefix) || column == "onoise_spectrum") continue;
        const std::string_view part = column.substr(prefix.size());
        return part.find(".x") == 1 || part.find_first_of("qjmz") == 0;
    }
    return false;
}

}  // namespace

bool has_makers_model(const Netlist& netlist) {
    return std::ranges::any_of(netlist.macro_models, [&](const std::string& model) {
        const auto amplifier = std::ranges::find(netlist.amplifiers, model, &Netlist::Amplifier::model);
        return !model.starts_with("generic_") && (amplifier == netlist.amplifiers.end() || !amplifier->stand_in);
    });
}

const Survey::AtRest& Survey::at_rest(const std::stop_token& stop) {
    if (at_rest_) return *at_rest_;
    std::optional<AtRest> best;
    try {
        try_tunings(0, [&](std::size_t tuning) {
            auto ngspice = std::make_unique<Ngspice>(*netlist_, network_, tunings()[tuning], stop);
            AtRest found = find_rest(*ngspice, tuning);
            if (!best || found.gain >= least_gain) {
                best = std::move(found);
                if (purpose_ == Purpose::examining) rested_ = std::move(ngspice);
            }
            // A model may have a second, false operating point, in which it has no gain.
            if (best->gain < least_gain) throw Unsolved("the design has no gain");
        });
    } catch (const Unsolved&) {
        if (!best) throw;
    }
    return at_rest_.emplace(std::move(*best));
}

Survey::AtRest Survey::find_rest(Ngspice& ngspice, std::size_t tuning) const {
    const Footing footing = find_footing(ngspice);
    const Sources sources = sources_for(network_, footing, plain_excitation());
    AtRest rest{tuning, footing, ngspice.analyse(sources, "op"), 0, ngspice.warning()};
    const Table response = ngspice.analyse(sources, "ac dec 5 0.5 150");
    const std::size_t output = response.column(sampled_node);
    for (const auto& row : response.rows) rest.gain = std::max(rest.gain, std::abs(row[output]));
    return rest;
}

Footing Survey::find_footing(Ngspice& ngspice) const {
    const auto sources_at = [&](double body) { return sources_for(network_, {body}, plain_excitation()); };
    const auto body_adrift = [&] {
        return value_in(ngspice.analyse(with_body_adrift(sources_at(0)), "op"), body_node);
    };
    const auto drawn_at = [&](double body) {
        return -value_in(ngspice.analyse(sources_at(body), "op"), fmt::format("{}0#branch", source_prefix));
    };
    const std::optional<double> held = netlist_->body ? netlist_->body : network_.rest;
    if (!network_.rest && drives_the_body(netlist_->terminals, network_)) return {held ? *held : body_adrift()};
    constexpr double nudge = 0.1;
    const double first = held.value_or(0);
    const double drawn = drawn_at(first);
    const double siemens = std::max(0.0, (drawn_at(first + nudge) - drawn) / nudge);
    return {held || siemens < least_holding_siemens ? first : body_adrift(), siemens};
}

Spectrum Survey::spectrum_in(Ngspice& ngspice, const Footing& footing, const Excitation& quiet,
                             int points_a_decade) const {
    const Sources sources = sources_for(network_, footing, quiet);
    const Table table = noise_sweep([&](const std::string& command) { return ngspice.analyse(sources, command); },
                                    {0.01, 1e5, points_a_decade});
    const std::size_t hertz = table.column("frequency");
    const std::size_t density = table.column("onoise_spectrum");
    Spectrum spectrum;
    for (const auto& row : table.rows) spectrum.push_back({row[hertz].real(), row[density].real()});
    if (!is_spectrum(spectrum)) throw Unsolved("ngspice's noise is no number");
    return spectrum;
}

Spectrum Survey::noise(const Excitation& excitation, const std::stop_token& stop) {
    Excitation quiet{.electrodes = excitation.electrodes};
    for (Excitation::Electrode& electrode : quiet.electrodes) electrode.open = false;
    const auto kept = std::ranges::find(spectra_, quiet, &decltype(spectra_)::value_type::first);
    if (kept != spectra_.end()) return kept->second;

    Spectrum spectrum;
    try {
        const AtRest& rest = at_rest(stop);
        Ngspice ngspice{*netlist_, network_, tunings()[rest.tuning], stop};
        spectrum = spectrum_in(ngspice, rest.footing, quiet, 20);
    } catch (const Unsolved&) {
        spectrum = quiet == plain_excitation() ? Spectrum{} : noise(plain_excitation(), stop);
    }
    constexpr std::size_t most_kept = 64;
    if (spectra_.size() == most_kept) spectra_.clear();
    return spectra_.emplace_back(quiet, std::move(spectrum)).second;
}

/// Some makers' models have such gains that rounding makes them wander.
bool Survey::drifts(const AtRest& rest, const std::stop_token& stop) const {
    constexpr double most_volts_at_the_input = 2e-6;
    constexpr std::size_t steps = 800;
    constexpr double step = 125e-6;  // Rounding shows more in short ones.
    const Sources silence = sources_for(network_, rest.footing, plain_excitation());
    const double level = value_in(rest.operating_point, sampled_node);
    double furthest = 0;
    try {
        Ngspice ngspice{*netlist_, network_, tunings()[rest.tuning], stop};
        ngspice.start_transient(silence);
        ngspice.follow(std::vector<Knot>(steps, {step, silence, Knot::sampled_node_only}),
                       [&](const std::vector<double>& samples) {
                           for (const double volts : samples) furthest = std::max(furthest, std::abs(volts - level));
                       });
    } catch (const Unsolved&) {
        return false;  // A run will give the reason.
    }
    return furthest > most_volts_at_the_input * rest.gain;
}

/// Plays two periods of a sine that should move the output by 0.1 V each way.
bool Survey::swings_one_way(const AtRest& rest, const std::stop_token& stop) const {
    constexpr double output_peak = 0.1;
    constexpr int steps_a_period = 100;
    constexpr double least_share = 0.25;
    Excitation excitation = plain_excitation();
    Ngspice ngspice{*netlist_, network_, tunings()[rest.tuning], stop};
    ngspice.start_transient(sources_for(network_, rest.footing, excitation));
    std::vector<Knot> knots;
    for (int step = 0; step < 2 * steps_a_period; ++step) {
        excitation.differential = output_peak / rest.gain * std::sin(2 * std::numbers::pi * step / steps_a_period);
        knots.push_back({1e-3, sources_for(network_, rest.footing, excitation), Knot::sampled_node_only});
    }
    const double level = value_in(rest.operating_point, sampled_node);
    double up = 0;
    double down = 0;
    ngspice.follow(knots, [&](const std::vector<double>& samples) {
        for (const double volts : samples)
            std::tie(up, down) = std::pair{std::max(up, volts - level), std::max(down, level - volts)};
    });
    return std::min(up, down) < least_share * std::max(up, down);
}

// Many outputs stop a volt or two short of their supply, and a source near the output may be only its reference.
std::string Survey::trouble_at_rest(double lowest, double highest, const std::stop_token& stop) {
    const AtRest& rest = at_rest(stop);
    const double volts = value_in(rest.operating_point, netlist_->terminals.output);
    const auto [low, high] = supplies_of(*netlist_, rest.operating_point);
    const bool near_a_supply = std::min(std::abs(volts - low), std::abs(high - volts)) < 0.2 * (high - low);
    if (rest.gain < least_gain) {
        return fmt::format(
            "the design has no gain (at most {:.2g} from 0.5 to 150 Hz), and {} {:.2f} V; check the supplies, the "
            "nodes, "
            "and that the inputs can take a body at {:.2f} V",
            rest.gain, near_a_supply ? "rests on a rail, at" : "a stage may rest on a rail, with the output at", volts,
            rest.footing.rest);
    }
    const std::string& against = netlist_->terminals.output_negative;
    const double read = volts - (against.empty() ? 0 : value_in(rest.operating_point, against));
    if (const double edge = (highest - lowest) / 1000; read < lowest + edge || read > highest - edge) {
        return fmt::format(
            "the output rests on a rail of this board, which reads {:g} to {:g} V, at {:.2f} V; shift it{}", lowest,
            highest, read, lowest < 0 ? "" : " or use the reference board");
    }
    try {
        if (!near_a_supply || !swings_one_way(rest, stop)) return "";
    } catch (const Unsolved& reason) {
        return fmt::format("even a small signal cannot be simulated: {}", reason.what());
    }
    return fmt::format("the output rests on a rail, at {:.2f} V, and swings only one way; check its reference", volts);
}

const std::string& Survey::missing_noise(const std::stop_token& stop) {
    const AtRest& rest = at_rest(stop);
    if (missing_noise_) return *missing_noise_;
    missing_noise_.emplace();
    try {
        Ngspice& ngspice = *rested_;
        if (spectrum_in(ngspice, rest.footing, plain_excitation(), 1).empty()) throw Unsolved("it gave no spectrum");
        const Table table = ngspice.analyse(sources_for(network_, rest.footing, plain_excitation()),
                                            fmt::format("noise v({}) {} lin 2 10 20 1", sampled_node, probe_source));
        double loudest = 0;
        for (std::size_t column = 0; column < table.names.size(); ++column) {
            if (is_amplifier_noise(table.names[column])) loudest = std::max(loudest, table.rows.front()[column].real());
        }
        const double gain = value_in(table, "onoise_spectrum") / value_in(table, "inoise_spectrum");
        if (!(loudest > least_amplifier_noise * gain))
            missing_noise_ = "the netlist's amplifiers have no noise of their own; use models that have";
    } catch (const Unsolved& reason) {
        missing_noise_ = fmt::format("the netlist's noise analysis failed: {}", reason.what());
        rested_.reset();
    }
    return *missing_noise_;
}

std::unique_ptr<Ngspice> Survey::hand_on_ngspice(const std::stop_token& stop) {
    missing_noise(stop);
    return std::move(rested_);
}

void Survey::examine(double lowest, double highest, Findings& findings, const std::stop_token& stop) {
    try {
        const AtRest& rest = at_rest(stop);
        if (!rest.warning.empty()) findings.notes.push_back(rest.warning);
        // What the review has named is the cause of these symptoms.
        const bool is_explained = !findings.review.flaws.empty();
        if (std::string trouble = is_explained ? "" : trouble_at_rest(lowest, highest, stop); !trouble.empty())
            findings.warnings.push_back(std::move(trouble));
        // The tester's own models are solved exactly. A maker's may not be, and a clock leaves a ripple.
        const bool may_drift = has_makers_model(*netlist_) || has_clock(*netlist_);
        findings.restless =
            rest.gain >= least_gain && !findings.review.is_unstable() && may_drift && drifts(rest, stop);
        if (findings.restless) {
            findings.warnings.emplace_back(
                "the output moves with no signal, which may pass for noise; it oscillates, or ngspice cannot solve "
                "these models exactly enough");
        }
        findings.missing_noise = missing_noise(stop);
    } catch (const Unsolved& reason) {
        findings.warnings.push_back(fmt::format("the design has no operating point: {}", reason.what()));
        findings.missing_noise = "the netlist has no operating point for a noise analysis";
    }
}

}  // namespace ecgtester::simulator::spice
