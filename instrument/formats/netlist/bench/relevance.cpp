#include "instrument/formats/netlist/bench/relevance.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/flow.hpp"
#include "instrument/formats/netlist/parts/amplifiers.hpp"

namespace ecgtester::simulator::netlist {
namespace {

/// Walks against the signal from the terminals.
class Upstream {
public:
    explicit Upstream(const std::vector<Element>& elements) : flow_(elements) {
        for (const Element& element : elements) {
            named_[lower_case(element.name)] = &element;
            if (element.is("k")) couplings_.push_back(&element);
        }
    }

    std::set<const Element*> of(const Terminals& terminals) {
        std::ranges::copy(terminals.inputs(), std::inserter(electrodes_, electrodes_.end()));
        waiting_ = terminals.all();
        for (const Element* coupling : couplings_) keep(*coupling);
        while (!waiting_.empty()) {
            const std::string node = std::move(waiting_.back());
            waiting_.pop_back();
            if (node != "0" && seen_.insert(node).second) visit(node);
        }
        return std::move(kept_);
    }

private:
    /// Whatever else is on such a node cannot move it.
    [[nodiscard]] bool is_stiff(const std::string& node) const {
        return !electrodes_.contains(node) && (flow_.fixed().contains(node) || flow_.outputs().contains(node));
    }

    void visit(const std::string& node) {
        for (const Element* element : flow_.graph().on(node)) {
            if (!kept_.contains(element) && matters_on(*element, node)) keep(*element);
        }
    }

    bool matters_on(const Element& element, const std::string& node) {
        if (!is_stiff(node)) return drives(element, node);
        return flow_.fixed().contains(node) ? element.is("v") : drives_or_loads(element, node);
    }

    static bool drives(const Element& element, const std::string& node) {
        const std::set<std::size_t> sensing = sensing_pins(element);
        for (std::size_t pin = 0; pin < element.nodes.size(); ++pin) {
            if (element.nodes[pin] == node && !sensing.contains(pin)) return true;
        }
        return false;
    }

    /// On an amplifier's output. A load leads to no other amplifier, and may slow this one or make it ring.
    bool drives_or_loads(const Element& element, const std::string& node) {
        if (!element.is("rcld")) return drives(element, node);
        const std::string& other = element.nodes[element.nodes[0] == node ? 1 : 0];
        if (const auto known = loads_.find(other); known != loads_.end()) return known->second;
        Nodes reached;
        flow_.graph().spread(other, stiff_, reached, [](const Element& e) { return e.is("rcld"); });
        const bool is_load = std::ranges::all_of(reached, [&](const std::string& n) {
            return flow_.fixed().contains(n) || n == node || flow_.graph().only(n, "rcld");
        });
        for (const std::string& inner : reached) {
            if (!stiff_.contains(inner)) loads_[inner] = is_load;
        }
        return is_load;
    }

    void keep(const Element& element) {
        for (Elements next{&element}; !next.empty();) {
            const Element& part = *next.back();
            next.pop_back();
            if (!kept_.insert(&part).second) continue;
            waiting_.insert(waiting_.end(), part.nodes.begin(), part.nodes.end());
            std::vector<std::string> controls = part.controls;
            for (auto call = next_mention(part.rest, 0); call;
                 call = next_mention(part.rest, call->start + call->name.size())) {
                const std::string name = lower_case(call->name);
                if (!call->arguments || !among(name, "v i")) continue;
                for (const std::string_view argument : *call->arguments)
                    (name == "v" ? waiting_ : controls).push_back(lower_case(argument));
            }
            for (const std::string& control : controls) {
                if (named_.contains(control)) next.push_back(named_[control]);
            }
        }
    }

    static Nodes united(Nodes first, const Nodes& second) {
        first.insert(second.begin(), second.end());
        return first;
    }

    Flow flow_;
    Nodes stiff_ = united(flow_.fixed(), flow_.outputs());
    std::map<std::string, const Element*> named_;
    Elements couplings_;
    Nodes electrodes_;
    std::vector<std::string> waiting_;
    Nodes seen_;
    std::map<std::string, bool> loads_;
    std::set<const Element*> kept_;
};

void take(const Remark& remark, Netlist& netlist, Doubts& doubts) {
    if (!remark.note.empty()) add_note(netlist.notes, remark.note);
    if (remark.doubt) doubts.add(*remark.doubt);
}

}  // namespace

void raise_what_hides_parts(const Hints& hints, Doubts& doubts) {
    for (const Hints::Absent& part : hints.absent) {
        if (part.nodes.empty() && part.remark.doubt) doubts.add(*part.remark.doubt);
    }
    doubts.raise();
}

void keep_what_matters(std::vector<Element>& elements, const Hints& hints, Netlist& netlist) {
    const std::set<const Element*> kept = Upstream{elements}.of(netlist.terminals);
    std::vector<Element> left;
    std::vector<std::string> amplifiers;
    std::vector<std::string> others;
    for (const Element& element : elements) {
        if (kept.contains(&element)) {
            left.push_back(element);
        } else if (const std::string name = shown_name(element, hints); !name.empty()) {
            (element.is("x") ? amplifiers : others).push_back(name);
        }
    }
    elements = std::move(left);
    amplifiers.insert(amplifiers.end(), others.begin(), others.end());
    if (!amplifiers.empty())
        add_note(netlist.notes,
                 "Left out, since they cannot affect the electrodes or the output: " + listed(amplifiers));
    std::vector<std::string> absent;
    for (const Hints::Absent& part : hints.absent) {
        if (part.is_left_out) absent.push_back(part.name);
    }
    if (!absent.empty())
        add_note(netlist.notes,
                 "Left out, as connectors, LEDs, parts that are open or not fitted, and chips with no model: " +
                     listed(absent));
}

void take_remarks(const std::vector<Element>& elements, const Hints& hints, Netlist& netlist, Doubts& doubts) {
    for (const Element& element : elements) {
        if (const auto drawn = hints.drawn.find(lower_case(element.name)); drawn != hints.drawn.end())
            take(drawn->second.remark, netlist, doubts);
    }
    const Flow flow{elements};
    for (const Hints::Absent& part : hints.absent) {
        std::vector<std::string> touched;
        for (const std::string& node : part.nodes) {
            if (!flow.graph().on(node).empty() && !flow.fixed().contains(node)) touched.push_back(upper_case(node));
        }
        const std::vector<std::string> outputs = netlist.terminals.outputs();
        const bool is_on_a_terminal =
            std::ranges::any_of(outputs, [&](const std::string& output) { return part.nodes.contains(output); });
        if (!touched.empty() || is_on_a_terminal) take(part.remark, netlist, doubts);
        for (const std::string& output : outputs) std::erase(touched, upper_case(output));
        if (part.kind == Hints::Absent::Kind::chip && !touched.empty()) {
            add_note(netlist.notes, fmt::format("{0} has no model and is left out, although it is on {1}; if it "
                                                "matters there, use --part {0}=MODEL",
                                                part.name, listed(touched)));
        }
    }
}

}  // namespace ecgtester::simulator::netlist
