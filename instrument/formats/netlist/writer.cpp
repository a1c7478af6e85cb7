#include "instrument/formats/netlist/writer.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/parameters.hpp"
#include "instrument/formats/netlist/parts/stand_ins.hpp"

namespace ecgtester::simulator::netlist {
namespace {

constexpr int longest_model_chain = 8;
/// ngspice gives up on a chain of 20 subcircuits that are defined side by side, and on 10 that are defined within each
/// other. So from this depth on, they are defined within each other in groups of this many.
constexpr int subcircuits_in_a_group = 6;
constexpr std::string_view constants = "pi e time temp temper hertz boltz echarge kelvin planck true false";
constexpr std::string_view catalogue_keys = "mfg type iave vpk ipk vceo icrating vds qg pn dev lot diss";

std::string_view model_types(char kind) {
    static const std::map<char, std::string_view> types{
        {'r', "r res"},   {'c', "c cap"},           {'l', "l ind"},   {'d', "d"},          {'q', "npn pnp lpnp"},
        {'j', "njf pjf"}, {'m', "nmos pmos vdmos"}, {'z', "nmf pmf"}, {'s', "sw vswitch"}, {'w', "csw iswitch"}};
    return types.at(kind);
}

struct Model {
    std::string type;
    Fields fields;
};

/// With what it inherits by AKO.
Model parse_model(const Card& card, const Block& scope, int depth = 0) {
    if (card.text.size() > longest_card) refuse(card, "it is longer than {} characters; shorten it", longest_card);
    Fields fields = split_fields(blanked(lower_case(card.text), "():"), Values::one_word);
    fields.words.resize(std::max<std::size_t>(fields.words.size(), 4));
    if (fields.words[2] != "ako") return {fields.words[2], std::move(fields)};
    const Card* base = scope.find_model(fields.words[3]);
    if (base == nullptr || depth == longest_model_chain)
        refuse(card, "the model {} that this one is a kind of is missing; add it",
               upper_case(excerpt(fields.words[3])));
    Model model = parse_model(*base, scope, depth + 1);
    for (Assignment& given : fields.assignments) {
        std::erase_if(model.fields.assignments, [&](const Assignment& old) { return old.name == given.name; });
        model.fields.assignments.push_back(std::move(given));
    }
    return model;
}

/// The cards of one subcircuit, or of the top level, while they are being written.
struct Sheet {
    const Block& block;
    std::string path;  ///< Such as "X1.", for the names of its parts.
    bool own = true;   ///< The user's, and not the inside of a bought part.
    std::set<std::string> visible{};
    int depth = 0;
    Formulas functions{};
    std::vector<Card> cards{};
    std::vector<Netlist::Part> parts{};
    std::map<const Card*, std::string> models{};
};

class Writer {
public:
    Writer(const Block& top, Bodies& bodies, Speller& spell, Netlist& netlist)
        : top_(top), bodies_(bodies), netlist_(netlist), spell_(spell) {}

    void write(const std::vector<Element>& elements, const std::vector<Card>& steps) {
        spell_.nodes.of("0");
        Terminals& terminals = netlist_.terminals;
        const auto respell = [&](std::string& node) { node = node.empty() ? node : spell_.nodes.of(node); };
        for (std::string* node : {&terminals.positive, &terminals.negative, &terminals.output, &terminals.right_leg,
                                  &terminals.output_negative})
            respell(*node);
        std::ranges::for_each(terminals.leads.electrodes.values, respell);
        std::ranges::for_each(terminals.leads.outputs, respell, &LeadTerminals::Output::node);
        for (const Card& card : top_.directives) globals_.add(card);
        for (const Card& step : steps) globals_.add_step(step, netlist_.notes);
        Sheet sheet{top_, ""};
        write_parts(elements, sheet);
        append(std::move(sheet), netlist_);
        write_globals();
    }

private:
    /// They go first, but only the other cards tell which are needed.
    void write_globals() {
        Mentions used;
        for (const Card& card : netlist_.cards) {
            Mentions more = mentions(card.text);
            used.variables.merge(more.variables);
            used.functions.merge(more.functions);
        }
        Definitions needed = globals_;
        needed.keep_only(std::move(used));
        Sheet sheet{top_, ""};
        write_definitions(needed, sheet);
        for (const std::string& node : global_nodes_) add(sheet, top_.at, ".global " + spell_.nodes.of(node));
        netlist_.cards.insert(netlist_.cards.begin(), sheet.cards.begin(), sheet.cards.end());
        for (Netlist::Part& part : netlist_.parts) part.card += sheet.cards.size();
    }

    void add(Sheet& sheet, const Card& at, std::string_view text) {
        sheet.cards.push_back({std::string{trim(text)}, at.file, at.line});
        growth_.add(sheet.cards.back(), sheet.functions);
    }

    template <class Outer>
    static void append(Sheet sheet, Outer& outer) {
        for (Netlist::Part& part : sheet.parts) {
            part.card += outer.cards.size();
            outer.parts.push_back(std::move(part));
        }
        outer.cards.insert(outer.cards.end(), sheet.cards.begin(), sheet.cards.end());
    }

    /// Spells a value, and checks it for what the user cannot have meant.
    std::string value(const std::string& written, const Card& at, const Sheet& sheet) {
        std::string spelt = spell_.value(written, at, sheet.block);
        if (!sheet.own) return spelt;
        for (const std::string& name : mentions(spelt).variables) {
            if (!sheet.visible.contains(name) && !globals_.parameters.contains(name) && !among(name, constants))
                refuse(at, "{0} has no value; write a number there, or add .param {0}=...", excerpt(name));
        }
        if (const std::size_t m = written.find('M');
            spice_number(written) && m != std::string::npos &&
            among(lower_case(written.substr(m + 1, 1)) + '.', ". o. 2. 3. 5. 7.")) {
            add_note(netlist_.notes, fmt::format("{}: SPICE reads the M of {} as milli; write Meg for a million",
                                                 place(at), excerpt(written)));
        }
        return spelt;
    }

    void write_definitions(const Definitions& definitions, Sheet& sheet) {
        for (const std::string& name : in_order(definitions.functions)) {
            const Formula& function = definitions.functions.at(name);
            std::string arguments;
            for (const std::string& argument : function.arguments) {
                if (!argument.empty())
                    arguments += (arguments.empty() ? "" : ",") + Speller::identifier(argument, function.at);
            }
            add(sheet, function.at,
                fmt::format(".func {}({}) {{{}}}", Speller::identifier(name, function.at), arguments,
                            unbraced(spell_.value(function.body, function.at, sheet.block))));
        }
        for (const std::string& name : in_order(definitions.parameters)) {
            const auto& [at, body, arguments] = definitions.parameters.at(name);
            add(sheet, at, fmt::format(".param {}={}", Speller::identifier(name, at), value(body, at, sheet)));
        }
        global_nodes_.insert(definitions.global_nodes.begin(), definitions.global_nodes.end());
    }

    void write_parts(const std::vector<Element>& elements, Sheet& sheet) {
        std::map<std::string, const Element*> named;
        for (const Element& element : elements) {
            const auto [first, added] = named.emplace(lower_case(element.name), &element);
            if (!added) {
                refuse(element.at, "there is already a part {}, at {}; rename one", excerpt(element.name),
                       place(first->second->at));
            }
        }
        for (const Element& element : elements) {
            for (const std::string& control : element.controls) {
                if (named.contains(control)) continue;
                refuse(element.at, "{} depends on {}, which is not there; add that, or leave both out",
                       excerpt(element.name), upper_case(excerpt(control)));
            }
            write_part(element, sheet);
        }
    }

    void write_part(const Element& element, Sheet& sheet) {
        std::vector<std::string> nodes;
        for (const std::string& node : element.nodes) {
            nodes.push_back(spell_.nodes.of(node));
            if (node.starts_with("$g_")) global_nodes_.insert(node);
        }
        std::string text = spell_.parts.of(lower_case(element.name));
        write_parasitics(element, nodes, sheet);
        if (element.polynomial > 0) nodes.insert(nodes.begin() + 2, fmt::format("poly({})", element.polynomial));
        for (const std::string& node : nodes) text += ' ' + node;
        for (const std::string& control : element.controls) text += ' ' + spell_.parts.of(control);
        const std::string model = element.model.empty() ? ""
                                  : element.is("x")     ? ' ' + write_instance(element, sheet)
                                                        : ' ' + write_model(element, sheet);
        if (!element.value.empty()) {
            const std::string spelt = value(element.value, element.at, sheet);
            if (sheet.own)
                sheet.parts.push_back({sheet.path + element.name, sheet.cards.size(), text.size() + 1, spelt.size()});
            if (element.value.ends_with('F') && parse_number(element.value.substr(0, element.value.size() - 1))) {
                add_note(netlist_.notes, fmt::format("{}: SPICE reads the F of {} as femto; leave it off for farads",
                                                     place(element.at), excerpt(element.value)));
            }
            text += ' ' + spelt;
        }
        const std::string rest = spell_.text(element.rest, element.at, sheet.block);
        add(sheet, element.at, text + model + ' ' + (rest.empty() && element.is("vi") ? "0" : rest));
    }

    /// As parts of their own. Those in series move the element's second node.
    void write_parasitics(const Element& element, std::vector<std::string>& nodes, Sheet& sheet) {
        const std::vector<std::string> outer = nodes;
        for (const auto& [key, amount] : element.parasitics) {
            if (spice_number(amount) == 0.0) continue;
            const std::string name = spell_.parts.fresh(key + '_' + element.name);
            const bool in_series = key.ends_with("ser");
            const std::string from = in_series ? spell_.nodes.fresh(name) : outer[0];
            const std::string to = in_series ? std::exchange(nodes[1], from) : outer[1];
            add(sheet, element.at, fmt::format("{} {} {} {}", name, from, to, value(amount, element.at, sheet)));
        }
    }

    void note_stand_in(const Element& element, std::string_view what) {
        if (element.model.starts_with("generic_") || element.at.file == generic_file) return;
        add_note(netlist_.notes, fmt::format("{} is not defined, so the tester's {} stands in for it",
                                             upper_case(element.model), what));
    }

    /// Each subcircuit gets its own copy, since a model may depend on the parameters there.
    std::string write_model(const Element& element, Sheet& sheet) {
        const Card& card = *sheet.block.find_model(element.model);
        if (!models_.contains(&card)) models_[&card] = parse_model(card, sheet.block);
        const Model& model = models_[&card];
        if (!among(model.type, model_types(element.kind))) {
            refuse(element.at, "{} needs a model of the type {}, but {} ({}) is of the type '{}'",
                   excerpt(element.name), upper_case(first_word(model_types(element.kind))),
                   upper_case(excerpt(element.model)), place(card), upper_case(excerpt(model.type)));
        }
        if (card.file == generic_file) note_stand_in(element, stand_in_for(element.model));
        const auto [slot, added] = sheet.models.try_emplace(&card);
        if (!added) return slot->second;
        slot->second = spell_.models.fresh("model_" + element.model);
        std::string settings = std::ranges::count(model.fields.words, "pchan") > 0 ? " pchan" : "";
        for (const auto& [key, amount] : model.fields.assignments) {
            if (among(key.substr(0, key.find('/')), catalogue_keys) || (key == "ron" && model.type == "vdmos"))
                continue;
            const std::string first = amount.substr(0, is_digit(amount[0]) ? amount.find(',') : amount.size());
            settings += fmt::format(
                " {}={}", Speller::identifier(key, card),
                key == "version" ? spell_.text(first, card, sheet.block) : spell_.value(first, card, sheet.block));
        }
        add(sheet, card,
            fmt::format(".model {} {}{}", slot->second, model.type,
                        settings.empty() ? "" : " (" + settings.substr(1) + ')'));
        return slot->second;
    }

    /// Returns what follows the instance's nodes.
    std::string write_instance(const Element& element, Sheet& outer) {
        const Block& block = *element.subcircuit;
        const bool shipped = block.parent == &shipped_parts();
        if (shipped) note_stand_in(element, "generic op-amp");
        std::string passed;
        std::set<std::string> undeclared;  // LTspice lets an instance set any parameter.
        for (const auto& [key, amount] : element.parameters) {
            if (std::ranges::count(block.defaults, key, &Assignment::name) == 0) undeclared.insert(key);
            passed += fmt::format(" {}={}", Speller::identifier(key, element.at), value(amount, element.at, outer));
        }
        if (shipped && !undeclared.empty()) {
            std::vector<std::string> known;
            for (const Assignment& given : block.defaults) known.push_back(given.name);
            refuse(element.at, "{} has no parameter {}; it has {}", element.model, excerpt(*undeclared.begin()),
                   listed(known));
        }
        const bool own = outer.own && !is_macro_model(block, top_.at.file, bodies_);
        if (outer.own && !own && std::ranges::count(netlist_.macro_models, block.name) == 0)
            netlist_.macro_models.push_back(block.name);
        // Each instance of the user's own subcircuit gets a copy, so that its parts can differ from the others'.
        std::string copy;
        const bool is_within = outer.depth >= subcircuits_in_a_group && outer.depth % subcircuits_in_a_group != 0;
        std::string& name = own || is_within ? copy : written_[{&block, undeclared}];
        if (name.empty()) {
            name = spell_.models.fresh("sub_" + block.name);
            Sheet inner{block, outer.path + element.name + '.', own, outer.visible, outer.depth + 1};
            write_subcircuit(inner, name, undeclared);
            is_within ? append(std::move(inner), outer) : append(std::move(inner), netlist_);
        }
        return name + passed;
    }

    void write_subcircuit(Sheet& sheet, const std::string& name, const std::set<std::string>& undeclared) {
        const Block& block = sheet.block;
        Definitions local;
        for (const Card& card : block.directives) local.add(card);
        for (const Block* outer = block.parent; outer->parent != nullptr; outer = outer->parent) {
            Definitions enclosing;
            for (const Card& card : outer->directives) enclosing.add(card);
            local.functions.merge(enclosing.functions);
        }
        sheet.functions = local.functions;
        std::vector<Assignment> declared = block.defaults;
        for (const std::string& key : undeclared) declared.push_back({key, "0"});
        for (const Assignment& given : declared) {
            sheet.visible.insert(given.name);
            local.parameters.erase(given.name);
        }
        for (const auto& entry : local.parameters) sheet.visible.insert(entry.first);

        std::string header = ".subckt " + name;
        for (const std::string& pin : block.pins) header += ' ' + spell_.nodes.of(pin);
        if (!declared.empty()) header += " params:";
        for (const auto& [key, amount] : declared)
            header += fmt::format(" {}={}", Speller::identifier(key, block.at), value(amount, block.at, sheet));
        add(sheet, block.at, header);
        write_definitions(local, sheet);
        write_parts(bodies_.of(block), sheet);
        add(sheet, block.at, ".ends");
    }

    const Block& top_;
    Bodies& bodies_;
    Netlist& netlist_;
    Speller& spell_;
    Definitions globals_;
    Growth growth_{globals_.functions};
    std::map<const Card*, Model> models_;
    std::set<std::string> global_nodes_;
    std::map<std::pair<const Block*, std::set<std::string>>, std::string> written_;
};

}  // namespace

void write_cards(const Block& top, const std::vector<Element>& elements, const std::vector<Card>& steps, Bodies& bodies,
                 Speller& spell, Netlist& netlist) {
    Writer{top, bodies, spell, netlist}.write(elements, steps);
}

bool is_macro_model(const Block& block, const std::string& main_file, Bodies& bodies) {
    const auto has = [&](std::string_view kinds) {
        return std::ranges::any_of(bodies.of(block), [&](const Element& element) { return element.is(kinds); });
    };
    if (block.at.file == main_file) return has("i") || (has("fgh") && !block.models.empty());
    const bool in_a_netlist = is_netlist(block.at.file) || lower_case(block.at.file).ends_with(".inc");
    return !in_a_netlist || has("bifghjmq") || !block.models.empty();
}

}  // namespace ecgtester::simulator::netlist
