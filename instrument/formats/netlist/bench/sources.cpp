#include "instrument/formats/netlist/bench/sources.hpp"

#include <cmath>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/graph.hpp"
#include "instrument/formats/netlist/writer.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// A steady source behind less than this is an electrode's offset, and behind more it is the design's own bias.
constexpr double least_bias_resistance = 100e3;
/// Protection resistors go up to 1 MOhm. Above this a resistor only biases, and is no path for the signal.
constexpr double most_series_resistance = 2e6;
/// A body nearer to ground than this is at ground: so little is an ECG's own baseline, and no bias.
constexpr double least_body_volts = 0.01;
constexpr std::size_t most_pins_of_a_patient = 4;
/// Each source costs a walk through the circuit, and no real bench has nearly so many.
constexpr std::size_t most_sources = 200;
constexpr std::string_view waveforms = "sin sine pulse pwl exp sffm am trnoise trrandom wavefile external";

using Chosen = std::set<const Element*>;

bool varies(const Element& element) {
    const Mentions named = mentions(element.rest);
    if (element.is("befgh")) return named.variables.contains("time") || named.functions.contains("white");
    const auto is_waveform = [](const std::string& word) { return among(word, waveforms); };
    return element.is("vi") &&
           (std::ranges::any_of(named.functions, is_waveform) || std::ranges::any_of(named.variables, is_waveform));
}

std::vector<std::string> words_of(const Element& source) {
    return split_fields(blanked(lower_case(source.rest), "()="), Values::one_word).words;
}

/// As written, since it may be a parameter. A sine rests at its offset; a pulse or a table does not say where it rests.
std::optional<std::string> resting_value(const Element& source) {
    const std::vector<std::string> words = words_of(source);
    const auto after = [&](std::string_view keywords) -> std::optional<std::string> {
        const auto at = std::ranges::find_if(words, [&](const std::string& word) { return among(word, keywords); });
        return at == words.end() || at + 1 == words.end() ? std::nullopt : std::optional{at[1]};
    };
    if (varies(source)) return after("sin sine sffm");
    if (words.empty() || words[0] == "ac") return after("dc").value_or("0");
    return words[0] == "dc" ? after("dc") : words[0];
}

bool is_ac_only(const Element& element) {
    if (!element.is("vi")) return false;
    const std::vector<std::string> words = words_of(element);
    const auto ac = std::ranges::find(words, "ac");
    return ac != words.end() && (ac + 1 == words.end() || spice_number(ac[1]) != 0.0) && resting_volts(element) == 0.0;
}

bool sets_a_voltage(const Element& element) { return element.is("vehb") && !lower_case(element.rest).starts_with('i'); }

/// It works switches or gates, and nothing else.
bool is_clock(const Element& source, const Graph& graph) {
    const std::string& node = source.nodes[0];
    return graph.on(node).size() > 1 && std::ranges::all_of(graph.on(node), [&](const Element* other) {
               return other == &source || (other->is("s") && other->nodes[0] != node && other->nodes[1] != node) ||
                      (other->is("m") && other->nodes[1] == node);
           });
}

std::vector<std::string> names_of(const Chosen& elements) {
    std::vector<std::string> names;
    for (const Element* element : elements) names.push_back(element->name);
    return names;
}

Element steady_at(Element source, std::string value) {
    if (!source.is("vi")) source.name.insert(0, 1, source.kind = 'v');
    source.nodes.resize(2);
    source.controls.clear();
    source.polynomial = 0;
    source.rest = std::move(value);
    return source;
}

class Bench {
public:
    Bench(const std::vector<Element>& elements, const Design& design, Bodies& bodies, Doubts& doubts, Netlist& netlist)
        : elements_(elements), design_(design), bodies_(bodies), doubts_(doubts), netlist_(netlist), graph_(elements) {}

    /// Returns the design without it.
    std::vector<Element> take_out(const std::vector<Element>& removed) {
        Chosen undecided;
        const Chosen sources = find_sources();
        patient_ = behind_terminals(sources);
        for (const Element* source : sources) {
            if (is_in_series(*source)) {
                make_short(*source);
            } else {
                (drives_an_input(*source) ? gone_ : undecided).insert(source);
            }
        }
        gone_.merge(behind_terminals(gone_));
        for (const Element* source : undecided) settle(*source);
        if (!gone_.empty()) note("Left out, as the author's own sources and electrodes: {}", listed(names_of(gone_)));

        std::vector<Element> left;
        for (const Element& element : elements_) {
            const auto steady = steadied_.find(&element);
            if (!gone_.contains(&element)) left.push_back(steady == steadied_.end() ? element : steady->second);
        }
        Chosen opened;
        for (const Element& element : removed) {
            if (is_in_series(element)) {
                left.push_back(make_short(element));
            } else if (!element.is("rcl")) {
                opened.insert(&element);
            }
        }
        note_leftovers(opened);
        graph_.add(removed);
        for (const Element& element : removed) gone_.insert(&element);
        if (!netlist_.body && terminals().right_leg.empty()) keep_the_body();
        if (doubts_.empty()) check_terminals_remain(left);
        return left;
    }

private:
    [[nodiscard]] const Terminals& terminals() const { return netlist_.terminals; }
    [[nodiscard]] Nodes boundary() const {
        Nodes nodes{inputs_.begin(), inputs_.end()};
        nodes.insert({"0", terminals().right_leg});
        return nodes;
    }
    [[nodiscard]] bool is_input(const std::string& node) const {
        return node != "0" && std::ranges::count(inputs_, node) > 0;
    }
    [[nodiscard]] bool is_output(const std::string& node) const { return std::ranges::count(outputs_, node) > 0; }

    template <class... Args>
    void note(fmt::format_string<Args...> text, Args&&... args) {
        add_note(netlist_.notes, fmt::format(text, std::forward<Args>(args)...));
    }

    Chosen find_sources() {
        Chosen sources;
        for (const Element& element : elements_) {
            if ((is_stimulus(element) && !(varies(element) && is_clock(element, graph_))) || is_a_patient(element))
                sources.insert(&element);
        }
        for (const std::string& input : inputs_) {
            if (input != "0") std::ranges::copy(sources_on(input), std::inserter(holders_, holders_.end()));
        }
        sources.insert(holders_.begin(), holders_.end());
        if (sources.size() + design_.remove.size() > most_sources)
            refuse({"", design_.file, 0}, "there are more than {} sources and parts to remove; delete some",
                   most_sources);
        return sources;
    }

    /// A subcircuit that only makes a signal. Throws Error for one of the design's own that has a stimulus inside.
    bool is_a_patient(const Element& element) {
        const Element* inner = find_inside(element, bodies_, varies);
        if (inner == nullptr) return false;
        const bool amplifies = find_inside(element, bodies_, [](const Element& e) { return e.is("xqjmd"); }) != nullptr;
        if (!amplifies && element.nodes.size() <= most_pins_of_a_patient) return true;
        if (inner->at.file != design_.file || is_macro_model(*element.subcircuit, design_.file, bodies_)) return false;
        refuse(inner->at, "{} is a stimulus inside {}, and the tester brings its own; delete it, or use --remove {}",
               excerpt(inner->name), excerpt(element.name), excerpt(element.name));
    }

    /// Those that hold the input, alone or in a chain, and those that reach it as an electrode's offset would.
    [[nodiscard]] Elements sources_on(const std::string& input) const {
        Nodes stops = boundary();
        stops.erase(input);
        Nodes reached;
        Elements found = graph_.spread(input, stops, reached, sets_a_voltage);
        if (std::ranges::none_of(stops, [&](const std::string& stop) { return reached.contains(stop); })) found.clear();
        // The chain may end in one of the design's own supplies or references, and then leads to all the others.
        const auto is_the_designs = [&](const std::string& node) { return node != "0" && feeds_the_design(node); };
        std::erase_if(found, [&](const Element* source) {
            const auto ends = {source->nodes[0], source->nodes[1]};
            return std::ranges::none_of(ends, [&](const std::string& node) { return is_input(node); }) &&
                   std::ranges::any_of(ends, is_the_designs) &&
                   std::ranges::all_of(ends, [&](const std::string& n) { return n == "0" || is_the_designs(n); });
        });

        reached.clear();
        const auto is_electrode = [](const Element& e) {
            return e.is("v") ||
                   (e.is("r") && spice_number(e.value).value_or(least_bias_resistance) < least_bias_resistance);
        };
        for (const Element* element : graph_.spread(input, stops, reached, is_electrode)) {
            const auto feeds_nothing = [&](const std::string& n) { return n == "0" || graph_.only(n, "rclvi"); };
            if (element->is("v") && std::ranges::all_of(element->nodes, feeds_nothing) &&
                resting_volts(*element) != 0.0)
                found.push_back(element);
        }
        return found;
    }

    /// Whether anything is on the node but passive parts and the outputs of sources.
    [[nodiscard]] bool feeds_the_design(const std::string& node) const {
        return is_output(node) || std::ranges::any_of(graph_.on(node), [&](const Element* e) {
                   const bool is_driven = e->is("behgf") && (e->nodes[0] == node || e->nodes[1] == node);
                   return !e->is("rclvi") && !is_driven;
               });
    }

    /// What the signal can reach from one end of a source, without going through that source.
    struct Side {
        bool has_input = false;
        bool has_active_part = false;
    };
    [[nodiscard]] Side side_of(const Element& source, std::size_t end) const {
        Nodes reached;
        graph_.spread(source.nodes[end], {"0"}, reached, [&](const Element& e) {
            const bool is_series_resistor = e.is("r") && spice_number(e.value).value_or(0) < most_series_resistance;
            return &e != &source && (patient_.contains(&source) || !patient_.contains(&e)) &&
                   (is_series_resistor || e.is("clv"));
        });
        Side side;
        for (const std::string& node : reached) {
            side.has_input = side.has_input || is_input(node);
            side.has_active_part = side.has_active_part || (node != "0" && feeds_the_design(node));
        }
        return side;
    }

    /// Whether the only way from an input to the amplifiers is through it.
    [[nodiscard]] bool is_in_series(const Element& source) const {
        if (!sets_a_voltage(source) || source.nodes[0] == "0" || source.nodes[1] == "0") return false;
        const auto leads_in = [](Side from, Side to) {
            return from.has_input && !from.has_active_part && to.has_active_part;
        };
        const Side first = side_of(source, 0);
        const Side second = side_of(source, 1);
        return leads_in(first, second) || leads_in(second, first);
    }

    [[nodiscard]] bool drives_an_input(const Element& source) const {
        if (source.is("x") || holders_.contains(&source) || behind_terminals({&source}).contains(&source)) return true;
        return std::ranges::any_of(std::array{0U, 1U}, [&](std::size_t end) {
            const std::string& node = source.nodes[end];
            return is_input(node) || (node != "0" && !feeds_the_design(node) && side_of(source, end).has_input);
        });
    }

    /// The author's own patient and electrodes: the parts around these sources that reach the design only at its
    /// terminals.
    [[nodiscard]] Chosen behind_terminals(const Chosen& sources) const {
        const Nodes stops = boundary();
        Chosen found;
        Nodes seen;
        for (const Element* source : sources) {
            for (const std::string& node : source->nodes) {
                if (seen.contains(node)) continue;
                Nodes reached;
                const Elements crossed =
                    graph_.spread(node, stops, reached, [](const Element& e) { return e.is("rclvi"); });
                seen.insert(reached.begin(), reached.end());
                const auto is_outside = [&](const std::string& n) {
                    const auto is_bench = [&](const Element* e) { return e->is("rclvi") || sources.contains(e); };
                    return stops.contains(n) || (!is_output(n) && std::ranges::all_of(graph_.on(n), is_bench));
                };
                if (std::ranges::all_of(reached, is_outside)) found.insert(crossed.begin(), crossed.end());
            }
        }
        return found;
    }

    const Element& make_short(const Element& source) {
        note("{} is in series with an input, so a short takes its place", excerpt(source.name));
        return steadied_[&source] = steady_at(source, "0");
    }

    /// For a stimulus that is on no input, such as a supply with ripple.
    void settle(const Element& source) {
        if (gone_.contains(&source)) return;
        const auto is_unused = [&](const std::string& node) {
            return node == "0" || std::ranges::all_of(graph_.on(node), [&](const Element* e) {
                       return gone_.contains(e) || is_stimulus(*e);
                   });
        };
        if (is_unused(source.nodes[0]) && is_unused(source.nodes[1])) {
            gone_.insert(&source);
        } else if (const auto value = source.is("vi") ? resting_value(source) : std::nullopt) {
            note("{} is held at its resting value, {}, since the tester brings its own signals", excerpt(source.name),
                 excerpt(*value));
            steadied_[&source] = steady_at(source, *value);
        } else {
            doubts_.add(
                {fmt::format("{} ({}) would drive the design, and the tester brings its own signals. If it is a "
                             "supply, give it a steady value",
                             excerpt(source.name), place(source.at)),
                 Doubt::Flag::remove, source.name});
        }
    }

    void note_leftovers(const Chosen& opened) {
        Chosen left = behind_terminals(opened);
        std::erase_if(left, [&](const Element* element) { return gone_.contains(element); });
        if (left.empty()) return;
        note(
            "What led to the removed sources is still there, and may load the inputs: {}. Remove it too, unless it "
            "is part of the design",
            listed(names_of(left)));
    }

    /// Where the bench held an input with no signal, found by walking from it through the bench's sources and
    /// resistors.
    struct Anchor {
        std::optional<double> volts{};
        bool is_unknown = false;  ///< The way to ground has a source or a divider that cannot be worked out here.
        Nodes in_the_design{};
    };
    [[nodiscard]] Anchor anchor_of(const std::string& input) const {
        Anchor anchor;
        std::map<std::string, double> below{{input, 0}};  // How far each node is below the input.
        bool is_plain = true;
        for (std::vector<std::string> next{input}; !next.empty();) {
            const std::string node = std::move(next.back());
            next.pop_back();
            for (const Element* part : graph_.on(node)) {
                const bool is_gone = gone_.contains(part);
                anchor.is_unknown = anchor.is_unknown || (is_gone && part->is("x"));
                if (!is_gone && !is_input(node)) anchor.in_the_design.insert(node);
                if (is_gone ? !part->is("rl") && !sets_a_voltage(*part) : !part->is("v") || is_input(node)) continue;
                const bool from_first = part->nodes[0] == node;
                if (!from_first && part->nodes[1] != node) continue;
                const std::optional<double> across = part->is("v") ? resting_volts(*part) : 0.0;
                // A table or a pulse is the signal itself, about 0 V. A formula or a parameter may hide a bias.
                if (part->is("b") || (!across && resting_value(*part))) is_plain = false;
                const double drop = below[node] + (from_first ? 1 : -1) * across.value_or(0);
                const auto [known, added] = below.emplace(part->nodes[from_first ? 1 : 0], drop);
                if (added && known->first != "0") next.push_back(known->first);
                if (std::abs(known->second - drop) > least_body_volts) is_plain = false;
            }
        }
        if (below.contains("0") && is_plain) anchor.volts = below["0"];
        anchor.is_unknown = anchor.is_unknown || (below.contains("0") && !is_plain);
        return anchor;
    }

    // A bench at ground says nothing of the body, which is then left to the design's own bias.
    void keep_the_body() {
        const Anchor first = anchor_of(terminals().positive);
        const Anchor second = terminals().negative == "0" ? first : anchor_of(terminals().negative);
        if (first.volts && second.volts) {
            const double volts = (*first.volts + *second.volts) / 2;
            if (std::abs(volts) < least_body_volts) return;
            netlist_.body = volts;
            note("The body is kept at {:g} V, where the author's sources held it; --body gives another potential",
                 volts);
        } else if (first.is_unknown || second.is_unknown) {
            note(
                "It is not clear at which potential the author's sources held the body; if not at ground, give it "
                "with --body VOLTS");
        } else if (first.in_the_design.size() == 1 && first.in_the_design == second.in_the_design &&
                   !is_output(*first.in_the_design.begin())) {
            netlist_.terminals.right_leg = *first.in_the_design.begin();
            note("The author's sources held the body at {}, so that node is taken as the right leg",
                 upper_case(excerpt(terminals().right_leg)));
        }
    }

    void check_terminals_remain(const std::vector<Element>& left) const {
        const Graph remaining{left};
        std::vector<std::string> needed = inputs_;
        needed.insert(needed.end(), outputs_.begin(), outputs_.end());
        for (const std::string& node : needed) {
            if (node != "0" && remaining.on(node).empty()) {
                refuse({"", design_.file, 0},
                       "nothing is left on the node {} without the author's sources and the removed parts; name the "
                       "design's own terminals with --nodes P,N,OUT[,RL]",
                       upper_case(excerpt(node)));
            }
        }
    }

    const std::vector<Element>& elements_;
    const Design& design_;
    Bodies& bodies_;
    Doubts& doubts_;
    Netlist& netlist_;
    std::vector<std::string> inputs_ = terminals().inputs();
    std::vector<std::string> outputs_ = terminals().outputs();
    Graph graph_;
    Chosen holders_;
    Chosen patient_;  ///< Behind the terminals. It joins them to each other, but is no way into the design.
    Chosen gone_;
    std::map<const Element*, Element> steadied_;
};

}  // namespace

bool is_stimulus(const Element& element) { return varies(element) || is_ac_only(element); }

std::optional<double> resting_volts(const Element& source) {
    const std::optional<std::string> value = resting_value(source);
    return value ? spice_number(unbraced(*value)) : std::nullopt;
}

void take_out_sources(std::vector<Element>& elements, const std::vector<Element>& removed, const Design& design,
                      Bodies& bodies, Doubts& doubts, Netlist& netlist) {
    elements = Bench{elements, design, bodies, doubts, netlist}.take_out(removed);
}

}  // namespace ecgtester::simulator::netlist
