#include "instrument/formats/netlist/parts/transcript.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/drawings/connections.hpp"
#include "instrument/formats/netlist/deck.hpp"
#include "instrument/formats/netlist/element.hpp"
#include "instrument/formats/netlist/parts/board_values.hpp"
#include "instrument/formats/netlist/parts/pinout.hpp"
#include "instrument/formats/netlist/parts/stand_ins.hpp"

namespace ecgtester::simulator::netlist {
namespace {

using drawings::Drawing;
using drawings::Part;
using drawings::Pin;

/// A maker's model that is pasted onto a drawing has a few hundred.
constexpr std::size_t most_written_cards = 50'000;

/// Eagle numbers the nets that the author has not named.
bool is_numbered_net(std::string_view label) { return label.starts_with("N$"); }

bool is_fitted(const Part& part) { return part.is_fitted && (part.letter != 0 || !says_not_fitted(part.value)); }

/// Gives different things different names, although SPICE takes no notice of letter case.
class UniqueNames {
public:
    void reserve(const std::string& name) { taken_.emplace(lower_case(name), 1); }

    std::string give(const std::string& wanted) {
        std::string name = wanted;
        while (!taken_.emplace(lower_case(name), 1).second)
            name = fmt::format("{}_{}", wanted, ++taken_[lower_case(wanted)]);
        return name;
    }

private:
    std::map<std::string, int> taken_;
};

/// A part of a simulator's drawing, other than a subcircuit: its attributes are its card.
Rendering render_spice_part(const Part& part, const std::string& given, Models& models) {
    Rendering::Card card{part.letter, "", {}, given.empty() ? part.value : given};
    for (const Pin& pin : part.pins) card.nets.push_back(pin.net);
    const std::string first = first_word(card.rest);
    const bool is_unset = first.empty() || first == std::string{part.letter};
    if (among(std::string{part.letter}, "r c l") && card.nets.size() == 2 && is_unset)
        return render_without_value(part, part.letter);
    if (among(std::string{part.letter}, "v i") && is_unset) card.rest.erase(0, first.size());
    if (part.letter == 'j' && card.nets.size() == 2) return {.joined = card.nets};  // LTspice's jumper.
    if (part.letter == 'a') return {.kind = Hints::Absent::Kind::chip};             // Its logic gates.
    if (part.letter == 'm' && card.nets.size() == 3) card.nets.push_back(card.nets[2]);
    const bool has_model = among(std::string{part.letter}, "d q j m") && models.has_device_model(first);
    if (part.letter != 'd' || has_model) return {{card}};
    if (lower_case(part.symbol) == "led") return {};
    card.rest = "generic_diode";
    return {.cards = {card}, .remark = {note_on_unknown_diode(upper_case(first))}};
}

class Transcriber {
public:
    Transcriber(const Drawing& drawing, const Design& design, Models& models, Block& top)
        : drawing_(drawing), design_(design), models_(models), top_(top), nets_(design.file) {
        for (const auto& [reference, model] : design.parts) given_[lower_case(reference)] = model;
        for (const std::string& reference : design.remove) unwanted_.insert(lower_case(reference));
        for (const Card& card : top.parts) card_names_.reserve(first_word(card.text));
        for (std::size_t n = 0; n < drawing.nets.size(); ++n) nets_.fresh();
    }

    Transcript write() {
        check_references();
        std::vector<Rendering> renderings;
        for (const Part& part : drawing_.parts) {
            renderings.push_back(render(part));
            for (const std::size_t net : renderings.back().joined) nets_.join(renderings.back().joined[0], net);
        }
        result_.hints.is_drawing = true;
        name_nodes();
        find_loose_ends(renderings);
        for (std::size_t n = 0; n < renderings.size(); ++n) add(drawing_.parts[n], std::move(renderings[n]));
        return std::move(result_);
    }

private:
    /// A name to remove that is no reference may still be a unit's, or that of a card in a directive.
    void check_references() {
        std::set<std::string> references;
        std::vector<std::string> names;
        for (const Part& part : drawing_.parts) {
            references.insert(lower_case(part.reference));
            names.push_back(part.reference);
        }
        for (const auto& [reference, model] : design_.parts) {
            if (!references.contains(lower_case(reference)))
                refuse(top_.at, "it has no part {} for --part; its parts are {}", excerpt(reference), listed(names));
        }
        for (const std::string& reference : design_.remove) {
            if (!references.contains(lower_case(reference))) result_.remove.push_back(reference);
        }
    }

    Rendering render(const Part& part) {
        const std::string given = given_[lower_case(part.reference)];
        const bool is_card = part.letter != 0 && part.letter != 'x';
        // A removed source keeps its card for now, so that the bias which it gave can be worked out.
        if (unwanted_.contains(lower_case(part.reference)) && !is_card) return {};
        if (const auto link = render_as_link(part, given)) return *link;
        if (part.certainty == Part::Pins::unknown) {
            const std::string reason = fmt::format(
                "The pins of {} are not known without its symbol. Put {}.asy beside the drawing, or give the folder "
                "that has it, such as LTspice's lib/sym",
                part.reference, part.symbol);
            return {.remark = {.doubt = Doubt{reason, Doubt::Flag::symbols, "", "DIR"}}};
        }
        if (given.empty() && !is_fitted(part)) return {};
        if (is_card) return render_spice_part(part, given, models_);
        std::optional<Rendering> amplifier =
            part.pins.size() > 2 || !part.model.empty() ? render_amplifier(part, given, models_) : std::nullopt;
        if (amplifier && part.certainty == Part::Pins::inferred) {
            amplifier->remark.note = fmt::format(
                "{}.asy is not there, so its pins are taken to be where most of LTspice's amplifiers have them, which "
                "fits the wires; --symbols gives its folder",
                part.symbol);
        }
        if (amplifier) return *amplifier;
        if (part.letter == 0) return render_board_part(part, given, models_);
        return {.kind = Hints::Absent::Kind::chip,
                .remark = {.doubt = Doubt{fmt::format("{0} needs the model {1}. Put it beside the drawing as {1}.lib",
                                                      part.reference, excerpt(given.empty() ? part.model : given)),
                                          Doubt::Flag::remove, part.reference}}};
    }

    /// By its first label, or else after a pin that is on it, as in R1_2.
    void name_nodes() {
        std::map<std::size_t, std::vector<std::string>> labels;
        for (const bool is_power : {true, false}) {
            for (std::size_t net = 0; net < drawing_.nets.size(); ++net) {
                const drawings::Net& drawn = drawing_.nets[net];
                if (drawn.is_power == is_power)
                    std::ranges::copy(drawn.labels, std::back_inserter(labels[nets_.root_of(net)]));
            }
        }
        for (auto& [net, all] : labels) {
            std::ranges::stable_partition(all, [](const std::string& label) { return !is_numbered_net(label); });
            if (all.empty()) continue;
            const auto is_ground = [](const std::string& label) { return among(lower_case(label), "0 gnd"); };
            const std::string node = std::ranges::any_of(all, is_ground) ? "0" : node_names_.give(blanked_name(all[0]));
            nodes_[net] = node;
            for (const std::string& label : all) {
                if (!is_numbered_net(label)) result_.hints.labels[node].push_back(lower_case(label));
            }
        }
        for (const Part& part : drawing_.parts) {
            for (const Pin& pin : part.pins) {
                std::string& node = nodes_[nets_.root_of(pin.net)];
                if (node.empty()) node = node_names_.give(blanked_name(part.reference + '_' + pin.number));
                if (drawing_.nets[pin.net].is_power) result_.hints.power.insert(node);
            }
        }
    }

    void find_loose_ends(const std::vector<Rendering>& renderings) {
        std::vector<int> pins_on(drawing_.nets.size());
        for (const Part& part : drawing_.parts) {
            // A wire may end at a pin whose place is not known.
            if (part.certainty == Part::Pins::unknown && !unwanted_.contains(lower_case(part.reference))) return;
            for (const Pin& pin : part.pins) ++pins_on.at(pin.net);
        }
        for (std::size_t n = 0; n < renderings.size(); ++n) {
            const Part& part = drawing_.parts[n];
            const std::vector<Rendering::Card>& cards = renderings[n].cards;
            const bool is_passive = cards.size() == 1 && among(std::string{cards[0].letter}, "r c l d");
            const bool is_short = !renderings[n].joined.empty();
            if (part.pins.size() != 2 || !(is_passive || is_short) || unwanted_.contains(lower_case(part.reference)))
                continue;
            for (const Pin& pin : part.pins) {
                const drawings::Net& net = drawing_.nets[pin.net];
                const bool has_label = !std::ranges::all_of(net.labels, is_numbered_net);
                if (pins_on[pin.net] > 1 || net.is_power || (is_short && has_label)) continue;
                result_.hints.loose_ends.push_back({part.reference, is_short ? "" : node_of(pin.net)});
            }
        }
    }

    std::string node_of(std::size_t net) {
        return net == Rendering::open_pin ? node_names_.give("open") : nodes_.at(nets_.root_of(net));
    }

    void add(const Part& part, Rendering rendering) {
        const bool is_unwanted = unwanted_.contains(lower_case(part.reference));
        std::vector<Card> cards;
        try {
            for (const Rendering::Card& card : rendering.cards) cards.push_back(card_for(part, card));
        } catch (const Error& error) {
            cards.clear();
            rendering = {.kind = Hints::Absent::Kind::chip};
            if (!is_unwanted) rendering.remark.doubt = {error.what(), Doubt::Flag::remove, part.reference};
        }
        for (std::size_t n = 0; n < cards.size(); ++n) {
            const std::string name = first_word(cards[n].text);
            result_.hints.drawn[name] = {part.reference + rendering.cards[n].suffix, rendering.remark};
            if (is_unwanted) result_.remove.push_back(name);
            top_.parts.push_back(std::move(cards[n]));
        }
        if (cards.empty() && !is_unwanted && (rendering.joined.empty() || !rendering.remark.note.empty()))
            add_absent(part, rendering);
    }

    /// Throws Error if it is no sound card.
    Card card_for(const Part& part, const Rendering::Card& drawn) {
        const std::string reference = part.reference + drawn.suffix;
        std::string name =
            lower_case(reference) == blanked_name(reference) ? reference : upper_case(blanked_name(reference));
        if (!lower_case(name).starts_with(drawn.letter)) name.insert(0, upper_case(std::string{drawn.letter}));
        std::string text = card_names_.give(name);
        for (const std::size_t net : drawn.nets) text += ' ' + node_of(net);
        Card card{std::string{trim(plain_characters(text + ' ' + drawn.rest))}, part.place.file, part.place.line};
        std::ranges::replace(card.text, '\n', ' ');
        return parse_element(card, top_).at;
    }

    void add_absent(const Part& part, const Rendering& rendering) {
        Hints::Absent absent{part.reference, rendering.kind, rendering.remark};
        absent.volts = volts_of_regulator(part.value.empty() ? part.symbol : part.value);
        absent.is_fitted = is_fitted(part);
        absent.is_left_out = rendering.joined.empty();
        for (const Pin& pin : part.pins) {
            absent.nodes.insert(node_of(pin.net));
            if (rendering.kind == Hints::Absent::Kind::chip &&
                (pin.is_output || among(lower_case(pin.name), "out vout vo")))
                absent.driven.insert(node_of(pin.net));
        }
        // A connector for one wire is often all that names it, as in RA or "Left Arm".
        Nodes signals = absent.nodes;
        signals.erase("0");
        if (rendering.kind == Hints::Absent::Kind::connector && signals.size() == 1) {
            for (const std::string& label : {part.value, part.reference})
                result_.hints.labels[*signals.begin()].push_back(lower_case(label));
        }
        result_.hints.absent.push_back(std::move(absent));
    }

    const Drawing& drawing_;
    const Design& design_;
    Models& models_;
    Block& top_;
    std::map<std::string, std::string> given_;
    std::set<std::string> unwanted_;
    drawings::Connections nets_;
    std::map<std::size_t, std::string> nodes_;
    UniqueNames node_names_;
    UniqueNames card_names_;
    Transcript result_;
};

}  // namespace

std::vector<Card> directives_of(const Drawing& drawing, const FileSource& files, std::vector<std::string>& notes) {
    std::vector<Card> cards;
    std::map<std::string, bool> usable;
    for (const auto& [text, where] : drawing.directives) {
        for (Card& card : split_cards(text, where.file)) {
            if (cards.size() == most_written_cards)
                refuse(card, "it has too much SPICE in its texts; move that to a library");
            card.line = where.line;
            const std::optional<Inclusion> named = inclusion(card);
            const std::string name = named ? base_name(named->path) : "";
            if (named && !is_replaced_library(name) && !is_simulator_library(name)) {
                const auto [known, added] = usable.try_emplace(named->path);
                if (usable.size() > most_libraries) refuse(card, "there are more than {} libraries", most_libraries);
                if (const auto bytes = added ? files(named->path) : std::nullopt) known->second = !is_encrypted(*bytes);
                if (!known->second) {
                    add_note(notes,
                             fmt::format("The library {} is missing or encrypted, and is not used", excerpt(name)));
                    continue;
                }
            }
            if (first_word(card.text) != ".end") cards.push_back(std::move(card));
        }
    }
    return cards;
}

Transcript transcribe(const Drawing& drawing, const Design& design, Models& models, Block& top) {
    return Transcriber{drawing, design, models, top}.write();
}

}  // namespace ecgtester::simulator::netlist
