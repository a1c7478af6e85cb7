#include "instrument/formats/netlist/element.hpp"

#include "instrument/base/text.hpp"

namespace ecgtester::simulator::netlist {
namespace {

constexpr std::size_t most_parts = 20'000;
constexpr std::size_t deepest_instance = 24;
constexpr std::size_t characters_in_a_part = 200;
constexpr std::size_t most_polynomial_inputs = 64;
constexpr std::size_t most_transistor_nodes = 5;
constexpr std::string_view parasitic_keys = "rser lser rpar cpar";
constexpr std::string_view rating_keys = "tol pwr v irms ipk mfg pn type";

/// SPICE reads brackets and commas between nodes as blanks, but KiCad has brackets in the names that it makes up.
std::string_view take_node(std::string_view& text) {
    text.remove_prefix(std::min(text.find_first_not_of(" ,()"), text.size()));
    std::size_t end = text.find_first_of(" ,()={");
    if (end != std::string_view::npos && end > 1 && text.substr(end - 1).starts_with("-(")) end = text.find(' ');
    const std::string_view node = text.substr(0, end);
    text.remove_prefix(node.size());
    return node;
}

/// PSpice takes no notice of the brackets around a table's points, and vendors' models have them unpaired.
std::string paired_table(std::string_view text) {
    const std::size_t open = text.find('{');
    const std::size_t close = text.find('}');
    if (close == std::string_view::npos || open > close || text.find('{', open + 1) < close) return std::string{text};
    const std::string points = blanked(std::string{text.substr(close + 1)}, "()=");
    std::string table = fmt::format("table {} =", text.substr(open, close + 1 - open));
    bool is_input = true;
    for (const std::string& word : split_fields(points, Values::one_word).words)
        table += std::exchange(is_input, !is_input) ? " (" + word : ',' + word + ')';
    return table;
}

/// A long card counts as several parts.
std::size_t weight(const Card& card) { return 1 + card.text.size() / characters_in_a_part; }

class ElementParser {
public:
    ElementParser(const Card& card, const Block& scope) : scope_(scope), rest_(card.text) {
        element_.at = card;
        element_.name = take_word(rest_);
        element_.kind = lower_case(element_.name)[0];
    }

    Element parse() {
        if (rest_.size() > longest_card) fail(fmt::format("is longer than {} characters; shorten it", longest_card));
        if (element_.is("rcl")) {
            passive();
        } else if (element_.is("vib")) {
            source();
        } else if (element_.is("efgh")) {
            controlled_source();
        } else if (element_.is("dqjmzsw")) {
            modelled_part();
        } else if (element_.is("k")) {
            coupling();
        } else if (element_.is("x")) {
            instance();
        } else if (element_.is("a")) {
            fail(
                "is an A-device, which is not allowed: XSPICE's can open files, and ngspice does not have LTspice's. "
                "Use the maker's PSpice model, or generic_opamp or generic_inamp");
        } else {
            fail(
                "is not a kind of part that is allowed, which are B to M, Q, R, S, V, W, X and Z; start a comment with "
                "*");
        }
        return std::move(element_);
    }

private:
    [[noreturn]] void fail(std::string_view cause) const {
        refuse(element_.at, "{} {}", excerpt(element_.name), cause);
    }

    void take_nodes(std::size_t count) {
        for (const std::size_t wanted = element_.nodes.size() + count; element_.nodes.size() < wanted;) {
            const std::string_view node = take_node(rest_);
            if (node.empty()) fail(fmt::format("needs {} nodes, and has {}", wanted, element_.nodes.size()));
            element_.nodes.push_back(node_in(scope_, node));
        }
        const std::size_t next = rest_.find_first_not_of(" ,)");
        rest_.remove_prefix(std::min(next, rest_.size()));
    }

    void take_controls(std::size_t count) {
        while (element_.controls.size() < count) {
            element_.controls.push_back(lower_case(take_node(rest_)));
            if (element_.controls.back().empty()) fail("does not name all the parts that control it");
        }
        take_nodes(0);
    }

    void passive() {
        take_nodes(2);
        if (const std::string_view word = rest_.substr(0, rest_.find(' '));
            !word.empty() && is_digit(word[0]) && word.find(',') < word.size() - 1)
            fail(fmt::format("has a comma in its value {}; write a decimal point", excerpt(word)));
        std::string text{rest_};
        if (const std::size_t at = lower_case(text).find(" tc ");
            at != std::string::npos && text.find('=') == std::string::npos)
            text[at + 3] = '=';  // PSpice does without it.
        Fields fields = split_fields(text, Values::one_word);
        for (Assignment& given : fields.assignments) {
            if (given.name == std::string{element_.kind} || among(given.name, "value resistance capacitance")) {
                element_.value = std::move(given.value);
            } else if (among(given.name, parasitic_keys)) {
                element_.parasitics.push_back(std::move(given));
            } else if (among(given.name, "tc tc1 tc2 m ic temp dtemp noisy l w scale")) {
                element_.rest += fmt::format(" {}={}", given.name, given.value);
            } else if (!among(given.name, rating_keys)) {
                fail(fmt::format("has {}=, which is not known; give it a plain value", excerpt(given.name)));
            }
        }
        for (const std::string& word : fields.words) passive_word(word);
        if (element_.value.empty() && element_.model.empty()) fail("has no value; give it one, such as 10k or 100n");
        if (element_.is("r") && !element_.model.empty() && is_at_absolute_zero(*scope_.find_model(element_.model)))
            element_.rest += " noisy=0";
    }

    /// That is how makers take the noise from the resistors inside their PSpice models. ngspice's noise ignores it.
    static bool is_at_absolute_zero(const Card& model) {
        constexpr double most_celsius = -273;
        const Fields fields = split_fields(blanked(model.text, "(),"), Values::one_word);
        return std::ranges::any_of(fields.assignments, [](const Assignment& given) {
            return given.name == "t_abs" && spice_number(given.value).value_or(0) <= most_celsius;
        });
    }

    void passive_word(const std::string& word) {
        const std::string lower = lower_case(word);
        const bool is_rating =
            lower.ends_with('%') || (spice_number(word) && among(lower.substr(lower.size() - 1), "v w"));
        const Card* model = scope_.find_model(lower);
        if (lower == "noiseless") {
            element_.rest += " noisy=0";
        } else if (element_.model.empty() && model != nullptr && !spice_number(word)) {
            element_.model = lower;
        } else if (element_.value.empty()) {
            if (is_digit(word[0]) && !spice_number(word) && word.find('*') == std::string::npos)
                fail(fmt::format("has the value {}, which is not a number; write it as 10k or 100n", excerpt(word)));
            element_.value = word;
        } else if (!is_rating && !among(lower, "ohm ohms")) {
            fail(fmt::format("has both {} and {}; write one value with no space in it, or add the missing .model",
                             excerpt(element_.value), excerpt(word)));
        }
    }

    void source() {
        take_nodes(2);
        Fields fields = split_fields(rest_, Values::one_word);
        std::erase_if(fields.assignments, [](const Assignment& a) { return !among(a.name, parasitic_keys); });
        element_.parasitics = std::move(fields.assignments);
        std::size_t end = rest_.size();
        for (const Assignment& given : element_.parasitics)
            end = std::min(end, lower_case(rest_).find(' ' + given.name));
        element_.rest = rest_.substr(0, end);
        if (element_.is("b") && element_.rest.find('=') == std::string::npos) fail("needs V= or I=, and an expression");
    }

    void controlled_source() {
        take_nodes(2);
        std::string_view ahead = rest_;
        const std::string form = lower_case(take_node(ahead));
        const bool has_expression = trim(ahead).starts_with('=') || ahead.find('{') != std::string_view::npos;
        std::size_t inputs = among(form, "value vol cur table laplace freq chebyshev") && has_expression ? 0 : 1;
        if (form == "poly") {
            const double count = parse_number(take_node(ahead)).value_or(0);
            if (count < 1 || count > most_polynomial_inputs) fail("needs its number of inputs, as in POLY(2)");
            inputs = element_.polynomial = static_cast<std::size_t>(count);
            rest_ = ahead;
        }
        element_.is("eg") ? take_nodes(2 * inputs) : take_controls(inputs);
        if (rest_.empty()) fail("has no gain; give it one after its nodes");
        const std::string word = lower_case(rest_.substr(0, rest_.find_first_of(" ={(")));
        if (among(word, "laplace freq chebyshev"))
            fail(fmt::format("uses {}, which ngspice cannot run in time; build it from R and C", upper_case(word)));
        element_.rest = form == "table" ? paired_table(rest_) : std::string{rest_};
        if (word == "table" && element_.nodes.size() == 4) {  // LTspice's form, after the controlling nodes.
            element_.rest = paired_table(
                fmt::format("{{v({},{})}}{}", element_.nodes[2], element_.nodes[3], rest_.substr(word.size())));
            element_.nodes.resize(2);
        }
    }

    void modelled_part() {
        take_nodes(element_.is("dw") ? 2 : element_.is("s") ? 4 : 3);
        if (element_.is("w")) take_controls(1);
        std::string wanted;
        for (bool more = true; more; more = element_.is("qm") && element_.nodes.size() <= most_transistor_nodes) {
            const std::string word = lower_case(take_word(rest_));
            if (word.empty() || word.find('=') != std::string::npos) break;
            const std::string next = first_word(rest_);
            const bool is_node = element_.is("qm") && scope_.find_model(next) != nullptr;
            if (!is_node && scope_.find_model(word) != nullptr) {
                element_.model = word;
                element_.rest = rest_;
                return;
            }
            if (wanted.empty() || !spice_number(word)) wanted = word;
            element_.nodes.push_back(node_in(scope_, word.starts_with('[') ? word.substr(1, word.size() - 2) : word));
        }
        if (wanted.empty()) fail("names no model; give it one after its nodes");
        if (scope_.find_subcircuit(wanted) != nullptr)
            fail(fmt::format("names {}, which is a subcircuit; start the part's name with X", excerpt(wanted)));
        fail(fmt::format("needs the model {}, which is missing; add its .model or .include its library{}",
                         upper_case(excerpt(wanted)),
                         element_.is("d") ? ", or use generic_diode" : ", or leave it out with --remove"));
    }

    void coupling() {
        const std::vector<std::string> words = split_fields(rest_, Values::one_word).words;
        if (words.size() < 3) fail("needs two inductors and their coupling");
        take_controls(words.size() - 1);
        element_.rest = words.back();
    }

    void instance() {
        Connections given = split_connections(rest_);
        if (given.words.empty()) fail("names no subcircuit; give it its nodes, and then one");
        const std::string wanted = excerpt(given.words.back());
        element_.model = lower_case(given.words.back());
        given.words.pop_back();
        for (const std::string& word : given.words) element_.nodes.push_back(node_in(scope_, word));
        element_.parameters = std::move(given.parameters);
        const Block* found = scope_.find_subcircuit(element_.model);
        // "opamp" is everybody's name for their own, with the inputs either way round. LTspice's always has Aol.
        if (found != nullptr && found->parent == &shipped_parts() && element_.model == "opamp" &&
            std::ranges::count(element_.parameters, "aol", &Assignment::name) == 0) {
            fail(
                "needs the subcircuit opamp, whose order of pins differs from library to library; .include yours, use "
                "generic_opamp, or add Aol=100k for LTspice's, whose pins are IN- IN+ OUT");
        }
        if (found == nullptr) {
            fail(
                fmt::format("needs the subcircuit {}, which is missing; .include its library, or use generic_opamp or "
                            "generic_inamp",
                            wanted));
        }
        if (found->pins.size() != element_.nodes.size()) {
            fail(fmt::format("has {} nodes, but {} ({}) has {} pins: {}", element_.nodes.size(), wanted,
                             place(found->at), found->pins.size(), listed(found->pins)));
        }
        element_.subcircuit = found;
    }

    const Block& scope_;
    std::string_view rest_;
    Element element_;
};

}  // namespace

Element parse_element(const Card& card, const Block& scope) { return ElementParser{card, scope}.parse(); }

Connections split_connections(std::string_view text) {
    Connections found;
    for (std::string_view ahead = text;; text = ahead) {
        const std::string_view word = take_node(ahead);
        if (const std::string lower = lower_case(word); lower.starts_with("params:") || lower.starts_with("param:")) {
            text.remove_prefix(text.find(':') + 1);
            break;
        }
        if (word.empty() || trim(ahead).starts_with('=')) break;
        found.words.emplace_back(word);
    }
    found.parameters = split_fields(unbraced(trim(text)), Values::spaced).assignments;
    return found;
}

std::string node_in(const Block& scope, std::string_view written) {
    const std::string node = lower_case(written);
    return among(node, "gnd /gnd /0") && std::ranges::count(scope.pins, node) == 0 ? "0" : node;
}

const std::vector<Element>& Bodies::of(const Block& block) {
    const auto [slot, added] = parsed_.try_emplace(&block);
    if (added) {
        if (block.parts.size() > most_parts) refuse(block.at, "it has more than {} parts; simplify it", most_parts);
        for (const Card& card : block.parts) slot->second.push_back(parse_element(card, block));
    }
    return slot->second;
}

std::size_t Bodies::size_of(const std::vector<Element>& elements) {
    std::size_t size = 0;
    for (const Element& element : elements) {
        if (const Block* block = element.subcircuit; block != nullptr && !sizes_.contains(block)) {
            if (std::ranges::count(open_, block) > 0)
                refuse(element.at, "the subcircuit {} holds itself, without end; break the loop", excerpt(block->name));
            if (open_.size() == deepest_instance)
                refuse(element.at, "subcircuits are nested more than {} deep; flatten some", deepest_instance);
            open_.push_back(block);
            std::size_t inside = size_of(of(*block)) + weight(block->at) - 1;
            for (const Card& card : block->directives) inside += weight(card);
            sizes_[block] = inside;
            open_.pop_back();
        }
        size += weight(element.at) + (element.subcircuit == nullptr ? 0 : sizes_[element.subcircuit]);
        if (size > most_parts)
            refuse(element.at, "with its subcircuits the design has more than {} parts; simplify it", most_parts);
    }
    return size;
}

}  // namespace ecgtester::simulator::netlist
