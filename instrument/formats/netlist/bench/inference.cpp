#include "instrument/formats/netlist/bench/inference.hpp"

#include <array>
#include <limits>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/bench/open_drives.hpp"
#include "instrument/formats/netlist/bench/sources.hpp"

namespace ecgtester::simulator::netlist {
namespace {

using Ways = std::map<std::string, Flow::Way>;

/// A right-leg drive has at most this between its amplifier and the electrode, and a bias resistor has more.
constexpr double most_drive_ohms = 5.1e6;
/// Each costs a search through the circuit. A board with more inputs than this needs --nodes in any case.
constexpr std::size_t most_candidates = 64;

/// What people call the positive and the negative input, without underscores and spaces.
constexpr auto input_pairs = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"la leftarm lh lefthand le left", "ra rightarm rh righthand re right"},
     {"ll leftleg", "ra rightarm"},
     {"inp in+ +in vinp vin+ inputp input+ e+ ep", "inn inm in- -in vinn vinm vin- inputn input- e- en"}});

std::vector<std::string> upper_names(const Nodes& nodes) {
    std::vector<std::string> names;
    for (const std::string& node : nodes) names.push_back(upper_case(node));
    return names;
}

template <class Wanted>
Nodes those_of(Nodes nodes, Wanted wanted) {
    std::erase_if(nodes, [&](const std::string& node) { return !wanted(node); });
    return nodes;
}

/// Makes a wire of each stimulus that only passes another's signal on, as one for calibration does.
std::vector<Element> without_series_stimuli(std::vector<Element> elements) {
    const std::vector<Element> original = elements;
    const Flow flow{original};
    const auto has_other_stimulus = [&](const std::string& node, const Element& source) {
        return std::ranges::any_of(flow.graph().on(node),
                                   [&](const Element* e) { return e != &source && is_stimulus(*e); });
    };
    const auto leads_to = [&](const std::string& node, const auto& wanted) {
        return std::ranges::any_of(flow.from({node}),
                                   [&](const auto& way) { return way.second.stages == 0 && wanted(way.first); });
    };
    const auto is_an_input = [&](const std::string& node) { return flow.inputs().contains(node); };
    std::size_t tried = 0;
    for (std::size_t n = 0; n < original.size() && tried < most_candidates; ++n) {
        const Element& source = original[n];
        if (!source.is("v") || !is_stimulus(source)) continue;
        ++tried;
        for (const auto& [from, to] :
             {std::pair{source.nodes[0], source.nodes[1]}, {source.nodes[1], source.nodes[0]}}) {
            const bool is_fed = !has_other_stimulus(from, source) && leads_to(from, [&](const std::string& node) {
                return has_other_stimulus(node, source);
            });
            if (is_fed && !leads_to(from, is_an_input) && leads_to(to, is_an_input)) elements[n].rest = "0";
        }
    }
    return elements;
}

class Inferrer {
public:
    Inferrer(const std::vector<Element>& elements, const Hints& hints, Terminals known)
        : elements_(elements),
          hints_(hints),
          flow_(elements),
          nodes_(flow_.graph().nodes()),
          result_{std::move(known)} {}

    Inference infer() {
        Terminals& terminals = result_.terminals;
        if (terminals.positive.empty() || terminals.negative.empty()) {
            find_inputs();
            doubt_if_an_arm_is_passed_over();
        }
        if (terminals.positive.empty()) return result_;
        if (terminals.right_leg.empty()) terminals.right_leg = find_right_leg();
        if (terminals.output.empty()) find_output();
        if (!is_ordered_ && !terminals.output.empty() && inverts(terminals.positive) && !inverts(terminals.negative) &&
            terminals.negative != "0")
            std::swap(terminals.positive, terminals.negative);
        return result_;
    }

private:
    [[nodiscard]] Nodes called(const Nodes& nodes, std::string_view names) const {
        return those_of(nodes, [&](const std::string& node) {
            return std::ranges::any_of(hints_.plain_labels_of(node),
                                       [&](const std::string& label) { return among(label, names); });
        });
    }

    /// Where a wire would leave the board: at a connector, or at a label that has only one pin on it.
    [[nodiscard]] bool is_port(const std::string& node) const {
        return connectors_.contains(node) || (flow_.graph().on(node).size() == 1 && !hints_.labels_of(node).empty());
    }

    /// The amplifiers' outputs that feed a node through resistors alone.
    [[nodiscard]] Nodes feeders_of(const std::string& node) const {
        Nodes stops = flow_.inputs();
        stops.insert(flow_.fixed().begin(), flow_.fixed().end());
        stops.insert(flow_.outputs().begin(), flow_.outputs().end());
        Nodes reached;
        flow_.graph().spread(node, stops, reached, [](const Element& e) {
            return e.is("r") && spice_number(e.value).value_or(0) <= most_drive_ohms;
        });
        return those_of(reached, [&](const std::string& other) { return flow_.outputs().contains(other); });
    }

    /// The nodes at which the author's chains of sources meet other parts.
    [[nodiscard]] Nodes stimulated() const {
        Nodes reached;
        const auto follow = [&](const Element& source) {
            for (const std::string& node : {source.nodes[0], source.nodes[1]})
                flow_.graph().spread(node, {"0"}, reached, [](const Element& e) { return e.is("vb"); });
        };
        for (const Element& element : elements_) {
            if (is_stimulus(element)) follow(element);
        }
        Nodes controls;
        for (const Element& element : elements_) {
            if (!element.is("e") || element.nodes.size() != 4) continue;
            const auto is_bare = [&](const std::string& n) {
                return n == "0" || (reached.contains(n) && flow_.graph().only(n, "vbe"));
            };
            if (!is_bare(element.nodes[2]) || !is_bare(element.nodes[3])) continue;
            follow(element);
            controls.insert({element.nodes[2], element.nodes[3]});
        }
        return those_of(reached,
                        [&](const std::string& n) { return !flow_.graph().only(n, "vb") && !controls.contains(n); });
    }

    [[nodiscard]] Nodes inputs_reached_from(const std::string& node) const {
        Nodes reached;
        for (const auto& [other, way] : flow_.from({node})) {
            if (way.stages == 0 && flow_.inputs().contains(other)) reached.insert(other);
        }
        return reached;
    }

    /// A node with a steady source is an input only if it is no reference, which would lead to more than one input, or
    /// to the one that an op-amp's feedback is on.
    [[nodiscard]] bool may_be_an_input(const std::string& node) const {
        if (node == "0" || flow_.is_supply(node) || flow_.references().contains(node)) return false;
        const bool has_sources = !flow_.graph().only(node, "rclxd");
        if (flow_.outputs().contains(node) && !has_sources) return false;
        const Nodes reached = inputs_reached_from(node);
        if (!flow_.fixed().contains(node)) return !reached.empty();
        const auto has_feedback = [&](const Element* e) {
            return e->is("r") && (flow_.outputs().contains(e->nodes[0]) || flow_.outputs().contains(e->nodes[1]));
        };
        return !connectors_.contains(node) && reached.size() == 1 &&
               std::ranges::none_of(flow_.graph().on(*reached.begin()), has_feedback);
    }

    /// Past the last resistor and capacitor in parallel, which are the author's model of the skin, on a way from a
    /// source that does not branch. The node itself if there are none.
    [[nodiscard]] std::string past_the_skin(const std::string& entry) const {
        std::string terminal = entry;
        Nodes passed;
        for (std::string node = entry; passed.insert(node).second;) {
            Nodes next;
            std::set<char> kinds;
            for (const Element* part : flow_.graph().on(node)) {
                const std::string& other = part->nodes[part->nodes[0] == node ? part->nodes.size() - 1 : 0];
                if (part->is("rc") ? passed.contains(other) : node == entry && part->is("vbe")) continue;
                next.insert(part->is("rc") ? other : "0");
                kinds.insert(part->kind);
            }
            if (next.size() != 1 || flow_.fixed().contains(*next.begin()) || flow_.outputs().contains(*next.begin()))
                break;
            node = *next.begin();
            if (kinds.size() == 2) terminal = node;
        }
        return terminal;
    }

    /// How many parts lie between a node and the nearest input of an amplifier.
    [[nodiscard]] int distance_of(const std::string& node) const {
        int least = std::numeric_limits<int>::max();
        for (const auto& [other, way] : flow_.from({node})) {
            if (way.stages == 0 && flow_.inputs().contains(other)) least = std::min(least, way.parts);
        }
        return least;
    }

    void take_inputs(const std::string& positive, const std::string& negative) {
        result_.terminals.positive = positive;
        result_.terminals.negative = negative;
    }

    bool take_named_pair(const Nodes& nodes) {
        return std::ranges::any_of(input_pairs, [&](const auto& names) {
            const Nodes positive = called(nodes, names.first);
            const Nodes negative = called(nodes, names.second);
            if (positive.size() != 1 || negative.size() != 1 || positive == negative) return false;
            take_inputs(*positive.begin(), *negative.begin());
            return true;
        });
    }

    void find_inputs() {
        const Nodes driven = stimulated();
        Nodes entries = driven.empty() ? those_of(nodes_, [&](const std::string& n) { return is_port(n); }) : driven;
        if (entries.size() > most_candidates) entries.erase(std::next(entries.begin(), most_candidates), entries.end());
        const Nodes fed = those_of(entries, [&](const std::string& node) { return !feeders_of(node).empty(); });
        entries = those_of(entries, [&](const std::string& node) { return may_be_an_input(node); });
        if (const Nodes unfed = those_of(entries, [&](const std::string& n) { return !fed.contains(n); });
            unfed.size() >= 2) {
            // Among connectors, the output is fed too, but it leads to no input.
            fed_ = those_of(fed, [&](const std::string& node) { return !driven.empty() || entries.contains(node); });
            entries = unfed;
        }
        for (Nodes* nodes : {&entries, &fed_}) {
            for (const std::string& node : driven.empty() ? Nodes{} : std::exchange(*nodes, {}))
                nodes->insert(past_the_skin(node));
        }
        if (take_named_pair(entries) || (entries.size() != 2 && take_named_pair(nodes_)) || entries.empty()) return;
        is_ordered_ = false;
        const std::string first = *entries.begin();
        take_inputs(first, entries.size() == 1 ? "0" : partner_of(first, entries));
        if (entries.size() > 2) {
            result_.doubts.push_back("the inputs may be any two of " + listed(upper_names(entries)));
        } else if (entries.size() == 2 ? meeting_of(flow_.from({first}), result_.terminals.negative) < 0
                                       : driven.empty()) {
            result_.doubts.push_back("no pair of inputs was found, and only " + listed(upper_names(entries)) +
                                     " may be one");
        } else if (entries.size() == 2 && distance_of(first) != distance_of(result_.terminals.negative)) {
            result_.doubts.push_back("the ways from " + listed(upper_names(entries)) +
                                     " to the amplifiers are not alike");
        }
    }

    /// Where only one arm has its node, the other's first part may be missing, and the inputs that were found are then
    /// nodes inside the design.
    void doubt_if_an_arm_is_passed_over() {
        Terminals& terminals = result_.terminals;
        const Nodes left = called(nodes_, input_pairs.front().first);
        const Nodes right = called(nodes_, input_pairs.front().second);
        if (terminals.positive.empty() || terminals.negative.empty() || left.size() + right.size() != 1) return;
        const std::string& arm = *(left.empty() ? right : left).begin();
        const Nodes inputs{terminals.positive, terminals.negative};
        if (connectors_.contains(arm)) return;  // The other electrode's open way is then found as a wiring error.
        if (inputs.contains(arm) || inputs.contains(past_the_skin(arm)) || !may_be_an_input(arm)) return;
        result_.doubts.push_back(
            fmt::format("{} is named like an electrode, but no node is named like the {} arm, so a part on that side "
                        "may be missing",
                        upper_case(excerpt(arm)), left.empty() ? "left" : "right"));
        if (is_ordered_) (left.empty() ? terminals.negative : terminals.positive) = arm;
    }

    /// How many amplifiers the two signals pass before they have met in one. Negative if they never do.
    [[nodiscard]] int meeting_of(const Ways& first, const std::string& second) const {
        int least = -1;
        for (const auto& [node, way] : flow_.from({second})) {
            const auto shared = first.find(node);
            if (shared == first.end() || !flow_.outputs().contains(node)) continue;
            const int stages = way.stages + shared->second.stages;
            if (least < 0 || stages < least) least = stages;
        }
        return least;
    }

    [[nodiscard]] std::string partner_of(const std::string& first, Nodes entries) const {
        entries.erase(first);
        const Ways ways = flow_.from({first});
        return std::ranges::min(
            entries, {}, [&](const std::string& other) { return static_cast<unsigned>(meeting_of(ways, other)); });
    }

    [[nodiscard]] bool inverts(const std::string& input) const {
        const Ways ways = flow_.from({input});
        const auto way = ways.find(result_.terminals.output);
        return way != ways.end() && way->second.inverts;
    }

    /// The third wire of the connector that the two inputs are on. Of a fourth, one may be a shield at ground.
    [[nodiscard]] Nodes third_wires() const {
        Nodes wires;
        for (const Hints::Absent& part : hints_.absent) {
            const auto& [positive, negative, output, right_leg, output_negative, leads] = result_.terminals;
            if (part.kind != Hints::Absent::Kind::connector || !part.nodes.contains(positive) ||
                !part.nodes.contains(negative))
                continue;
            Nodes others = those_of(part.nodes, [&](const std::string& n) { return nodes_.contains(n); });
            for (const std::string& input : {positive, negative}) others.erase(input);
            if (others.size() == 2) others.erase("0");
            if (others.size() == 1 && !flow_.positive_supplies().contains(*others.begin())) wires.merge(others);
        }
        return wires;
    }

    /// The connectors at which both inputs come out upside down, as they do from a right-leg drive and from no output.
    [[nodiscard]] Nodes against_both_inputs() const {
        Nodes found = those_of(connectors_, [&](const std::string& node) { return !is_called_an_output(node); });
        for (const std::string& input : {result_.terminals.positive, result_.terminals.negative}) {
            const Ways ways = flow_.from({input});
            found =
                those_of(found, [&](const std::string& node) { return ways.contains(node) && ways.at(node).inverts; });
        }
        return found;
    }

    [[nodiscard]] std::string find_right_leg() const {
        const Terminals& terminals = result_.terminals;
        const Nodes free = those_of(nodes_, [&](const std::string& node) {
            return node != terminals.positive && node != terminals.negative && node != terminals.output;
        });
        const Nodes drives = those_of(called(free, drive_names), [&](const std::string& node) {
            return is_port(node) || flow_.graph().only(node, "rc");
        });
        for (const Nodes& found : {called(free, right_leg_names), terminals.negative == "0" ? Nodes{} : third_wires(),
                                   fed_, drives, against_both_inputs()}) {
            if (found.size() == 1 && free.contains(*found.begin())) return *found.begin();
        }
        return open_right_leg(elements_, flow_, hints_, terminals);
    }

    [[nodiscard]] bool is_called_an_output(const std::string& node) const {
        return std::ranges::any_of(hints_.plain_labels_of(node), [](const std::string& label) {
            const auto has = [&](const char* word) { return label.find(word) != std::string::npos; };
            return (has("out") || has("adc") || label == "vo") && !has("ref");
        });
    }

    /// The output is not clear if further amplifiers would follow it, but for a part that is not fitted.
    void doubt_if_cut_short(const Ways& ways, int stages) {
        const auto amplifies = [&](const auto& way) { return way.second.stages > 0 && !ways.contains(way.first); };
        std::size_t tried = 0;
        for (const Hints::Absent& part : hints_.absent) {
            const Nodes before = those_of(part.nodes, [&](const std::string& n) { return ways.contains(n); });
            if (part.is_fitted || part.nodes.size() != 2 || before.size() != 1 ||
                ways.at(*before.begin()).stages < stages || ++tried > most_candidates)
                continue;
            const Nodes after = those_of(part.nodes, [&](const std::string& n) {
                return !ways.contains(n) && !flow_.fixed().contains(n) && !flow_.outputs().contains(n);
            });
            if (std::ranges::any_of(flow_.from(after), amplifies))
                result_.doubts.push_back("the output may lie beyond " + part.name + ", which is not fitted");
        }
    }

    void find_output() {
        const Terminals& terminals = result_.terminals;
        const Ways ways = flow_.from({terminals.positive, terminals.negative});
        Nodes leg = terminals.right_leg.empty() ? Nodes{} : feeders_of(terminals.right_leg);
        for (const auto& [node, way] : flow_.from(leg)) {
            if (way.stages == 0) leg.insert(node);
        }
        Nodes amplified = those_of(nodes_, [&](const std::string& node) {
            const auto way = ways.find(node);
            return way != ways.end() && way->second.stages > 0 && node != terminals.right_leg && !leg.contains(node);
        });
        // Two channels may share one of their inputs.
        for (const std::string& input : {terminals.positive, terminals.negative}) {
            const Ways own = flow_.from({input});
            Nodes reached = those_of(amplified, [&](const std::string& node) { return own.contains(node); });
            if (!reached.empty()) amplified = std::move(reached);
        }
        if (amplified.empty()) return;
        const auto stages = [&](const std::string& node) { return ways.at(node).stages; };
        const auto deepest_of = [&](const Nodes& nodes) {
            const int most = stages(std::ranges::max(nodes, {}, stages));
            return those_of(nodes, [&](const std::string& node) { return stages(node) == most; });
        };
        const Nodes chips = hints_.nodes_on(Hints::Absent::Kind::chip);
        const auto leaves = [&](const std::string& n) {
            return connectors_.contains(n) || chips.contains(n) || (hints_.is_drawing && is_port(n));
        };
        const Nodes sure =
            those_of(amplified, [&](const std::string& n) { return leaves(n) && is_called_an_output(n); });
        const Nodes marked =
            those_of(amplified, [&](const std::string& n) { return leaves(n) || is_called_an_output(n); });
        const Nodes last = those_of(deepest_of(amplified), [&](const std::string& n) {
            return flow_.outputs().contains(n) || !flow_.inputs().contains(n);
        });
        const Nodes best = deepest_of(!sure.empty()     ? sure
                                      : !marked.empty() ? marked
                                      : !last.empty()   ? last
                                                        : amplified);
        result_.terminals.output =
            std::ranges::max(best, {}, [&](const std::string& node) { return ways.at(node).parts; });
        const bool is_last = stages(terminals.output) == stages(*deepest_of(amplified).begin());
        doubt_if_cut_short(ways, stages(terminals.output));
        if (best.size() == 1 && (is_last || !sure.empty())) return;
        Nodes choices = those_of(
            amplified, [&](const std::string& n) { return marked.contains(n) || flow_.outputs().contains(n); });
        choices.insert(best.begin(), best.end());
        result_.doubts.push_back("the output may be any of " + listed(upper_names(choices)));
    }

    const std::vector<Element>& elements_;
    const Hints& hints_;
    Flow flow_;
    Nodes nodes_;
    Nodes connectors_ = hints_.nodes_on(Hints::Absent::Kind::connector);
    Nodes fed_;               ///< Entries that an amplifier feeds, and that are therefore no inputs.
    bool is_ordered_ = true;  ///< The names of the inputs tell which is the positive one.
    Inference result_;
};

}  // namespace

Inference infer_terminals(const std::vector<Element>& elements, const Hints& hints, Terminals known) {
    return Inferrer{without_series_stimuli(elements), hints, std::move(known)}.infer();
}

}  // namespace ecgtester::simulator::netlist
