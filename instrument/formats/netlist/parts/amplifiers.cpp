#include "instrument/formats/netlist/parts/amplifiers.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/parts/catalogue.hpp"
#include "instrument/formats/netlist/parts/pin_roles.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// A controlled source with so much gain is meant as an ideal op-amp.
constexpr double least_open_loop_gain = 1e4;

bool is_shipped(const Block& block) { return block.parent == &shipped_parts(); }

/// Of an instance, or else the subcircuit's default.
std::optional<double> parameter_of(const Element& element, std::string_view name) {
    for (const auto* list : {&element.parameters, &element.subcircuit->defaults}) {
        const auto found = std::ranges::find(*list, name, &Assignment::name);
        if (found != list->end()) return spice_number(unbraced(found->value));
    }
    return std::nullopt;
}

void describe_model(const Element& element, Netlist::Amplifier& amplifier) {
    if (element.subcircuit == nullptr) {
        amplifier.model = "ideal";
        return;
    }
    const Block& model = *element.subcircuit;
    amplifier.model = is_shipped(model) ? element.model : model.name;
    if (model.part) {
        amplifier.stand_in = model.at.file == catalogue_file;
        amplifier.output_reach = model.part->output_reach;
        amplifier.input_reach = model.part->input_reach;
        amplifier.most_volts = model.part->most_volts;
        amplifier.least_volts = model.part->least_volts;
    }
    if (!is_shipped(model)) return;
    amplifier.stand_in = !element.model.starts_with("generic_");
    if (amplifier.positive_supply.empty()) return;
    if (const auto rail = model.name.starts_with("kicad") ? 0.0 : parameter_of(element, "rail")) {
        amplifier.output_reach = {*rail + parameter_of(element, "bottom").value_or(0),
                                  *rail + parameter_of(element, "top").value_or(0)};
    }
    if (model.name == "generic_inamp") amplifier.input_reach = {0, 0};
}

std::vector<AmplifierPins> stages_of(const CataloguePart& chip) {
    std::vector<AmplifierPins> units;
    for (const auto& [name, non_inverting, inverting, output] : chip.stages) {
        units.push_back({non_inverting, inverting, output, chip.positive_supply, chip.negative_supply});
        units.back().stage = name;
        units.back().is_biased_inside =
            std::ranges::count(chip.stages, non_inverting, &CataloguePart::Stage::output) > 0;
    }
    return units;
}

}  // namespace

std::vector<AmplifierPins> amplifiers_in(const Element& element) {
    if (element.is("e") && element.nodes.size() == 4 && spice_number(element.rest) >= least_open_loop_gain)
        return {{.non_inverting = 2, .inverting = 3, .output = 0}};
    if (element.subcircuit == nullptr) return {};
    const Block& model = *element.subcircuit;
    if (model.part && model.part->kind == CataloguePart::Kind::chip)
        return model.pins.size() == model.part->model_pins.size() ? stages_of(*model.part)
                                                                  : std::vector<AmplifierPins>{};
    std::vector<PinRole> roles;
    for (const std::string& pin : model.pin_meanings.empty() ? model.pins : model.pin_meanings)
        roles.push_back(role_of_pin(pin));
    const auto place_of = [&](Role role, int unit) -> std::optional<std::size_t> {
        const PinRole wanted{role, unit};
        if (std::ranges::count(roles, wanted) != 1) return std::nullopt;
        return static_cast<std::size_t>(std::ranges::find(roles, wanted) - roles.begin());
    };
    // That level of LTspice's op-amp has pins for supplies, which it does not use.
    const bool is_powered = !is_shipped(model) || model.name != "universalopamp1";
    std::vector<AmplifierPins> units;
    for (int unit = 0; unit <= most_units_in_a_part; ++unit) {
        const auto plus = place_of(Role::non_inverting, unit);
        const auto minus = place_of(Role::inverting, unit);
        const auto output = place_of(Role::output, unit);
        if (!plus || !minus || !output) continue;
        units.push_back({*plus, *minus, *output, is_powered ? place_of(Role::positive_supply, 0) : std::nullopt,
                         is_powered ? place_of(Role::negative_supply, 0) : std::nullopt, place_of(Role::reference, 0)});
        for (std::size_t pin = 0; pin < roles.size(); ++pin) {
            if (roles[pin].role == Role::gain) units.back().gain.push_back(pin);
        }
    }
    return units;
}

std::set<std::size_t> sensing_pins(const Element& part) {
    std::set<std::size_t> pins;
    if (part.is("m")) pins.insert(1);
    for (std::size_t n = 2; part.is("egs") && n < part.nodes.size(); ++n) pins.insert(n);
    const std::vector<AmplifierPins> units = amplifiers_in(part);
    for (const AmplifierPins& unit : units) {
        pins.insert({unit.non_inverting, unit.inverting});
        for (const auto& pin : {unit.positive_supply, unit.negative_supply, unit.reference}) {
            if (pin) pins.insert(*pin);
        }
    }
    for (const AmplifierPins& unit : units) pins.erase(unit.output);
    return pins;
}

std::vector<Netlist::Amplifier> amplifiers_among(const std::vector<FlatPart>& parts) {
    std::vector<Netlist::Amplifier> amplifiers;
    for (const FlatPart& part : parts) {
        const auto node = [&](std::optional<std::size_t> pin) { return pin ? part.nodes[*pin].spelt : ""; };
        const std::vector<AmplifierPins> units = amplifiers_in(*part.element);
        char letter = 'A';
        for (const AmplifierPins& pins : units) {
            const std::string unit = pins.stage.empty() ? std::string{letter++} : '.' + pins.stage;
            amplifiers.push_back({.name = units.size() > 1 ? part.name + unit : part.name,
                                  .model = "",
                                  .non_inverting = node(pins.non_inverting),
                                  .inverting = node(pins.inverting),
                                  .positive_supply = node(pins.positive_supply),
                                  .negative_supply = node(pins.negative_supply),
                                  .output = node(pins.output)});
            describe_model(*part.element, amplifiers.back());
        }
    }
    return amplifiers;
}

std::vector<std::string> notes_on_stand_ins(const std::vector<FlatPart>& parts, bool is_drawing) {
    std::map<std::string, std::pair<const CataloguePart*, std::vector<std::string>>> users;
    for (const FlatPart& part : parts) {
        const Block* model = part.element->subcircuit;
        if (model == nullptr || model->at.file != catalogue_file || !model->part) continue;
        users[model->name].first = model->part.get();
        users[model->name].second.push_back(part.name);
    }
    std::vector<std::string> notes;
    for (const auto& [name, entry] : users) {
        const auto& [part, names] = entry;
        const std::string number = excerpt(name);
        std::string note =
            part->is_guess
                ? fmt::format("{} is not in the catalogue, so a generic op-amp is the stand-in for {}", number,
                              listed(names))
                : fmt::format("A stand-in with the typical figures of the {} is used for {}", number, listed(names));
        if (!part->lacks.empty()) note += ", with no " + part->lacks;
        if (!is_drawing) note += ". Its pins are " + upper_case(fmt::format("{}", fmt::join(part->model_pins, " ")));
        add_note(notes, fmt::format("{}. A model beside the design as {}.lib would take its place", note, number));
    }
    return notes;
}

}  // namespace ecgtester::simulator::netlist
