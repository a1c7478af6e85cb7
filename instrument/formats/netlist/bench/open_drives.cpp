#include "instrument/formats/netlist/bench/open_drives.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/parts/amplifiers.hpp"

namespace ecgtester::simulator::netlist {
namespace {

bool has_connector(const Hints& hints) { return !hints.nodes_on(Hints::Absent::Kind::connector).empty(); }

bool is_open_end(const std::string& node, const Flow& flow, const Hints& hints) {
    return node != "0" && flow.graph().on(node).size() == 1 && flow.graph().only(node, "rcl") &&
           !hints.labels_of(node).empty();
}

bool has_one_of_the_names(const std::string& node, const Hints& hints, std::string_view names) {
    return std::ranges::any_of(hints.plain_labels_of(node),
                               [&](const std::string& label) { return among(label, names); });
}

/// The inputs, and the nodes that are named like further electrodes.
Nodes electrodes_of(const Flow& flow, const Hints& hints, const Terminals& terminals) {
    Nodes electrodes = flow.graph().nodes();
    std::erase_if(electrodes, [&](const std::string& node) {
        return flow.fixed().contains(node) ||
               !has_one_of_the_names(node, hints, "ll leftleg c1 c2 c3 c4 c5 c6 v1 v2 v3 v4 v5 v6");
    });
    std::ranges::copy(terminals.inputs(), std::inserter(electrodes, electrodes.end()));
    return electrodes;
}

class OpenDriveFinder {
public:
    OpenDriveFinder(const Flow& flow, const Hints& hints, const Terminals& terminals)
        : flow_(flow),
          hints_(hints),
          terminals_(terminals.all()),
          from_positive_(flow.from({terminals.positive})),
          from_negative_(flow.from({terminals.negative})),
          from_any_electrode_(flow.from(electrodes_of(flow, hints, terminals))) {
        stiff_.insert(flow.outputs().begin(), flow.outputs().end());
    }

    [[nodiscard]] std::optional<OpenDrive> as_open_drive(const Element& element, const AmplifierPins& unit) const {
        const std::string& output = element.nodes[unit.output];
        const std::string& inverting = element.nodes[unit.inverting];
        if (!unit.stage.empty() || !inverts_both_inputs_alike(output)) return std::nullopt;
        Nodes stops = stiff_;
        stops.insert(inverting);
        stops.erase(output);
        const Nodes fed = around(output, stops);
        const bool has_feedback = fed.contains(inverting);
        // An amplifier for aVF or a chest lead also inverts that mean, but takes it from another electrode's signal.
        if (!has_feedback || from_any_electrode_.contains(element.nodes[unit.non_inverting])) return std::nullopt;
        OpenDrive drive{&element, {}};
        for (const std::string& node : fed) {
            if (stops.contains(node)) continue;
            const auto takes = [&](const Element* e) { return !e->is("rcl") && e != &element; };
            if (std::ranges::count(terminals_, node) > 0 || std::ranges::any_of(flow_.graph().on(node), takes))
                return std::nullopt;
            if (is_open_end(node, flow_, hints_)) drive.open_ends.insert(node);
        }
        return drive;
    }

private:
    [[nodiscard]] Nodes around(const std::string& node, const Nodes& stops) const {
        Nodes reached;
        flow_.graph().spread(node, stops, reached, [](const Element& e) { return e.is("rcl"); });
        return reached;
    }

    /// A stage of the signal inverts only one of them, and a driver of the cable's shield neither.
    [[nodiscard]] bool inverts_both_inputs_alike(const std::string& node) const {
        const auto first = from_positive_.find(node);
        const auto second = from_negative_.find(node);
        return first != from_positive_.end() && second != from_negative_.end() && first->second.inverts &&
               second->second.inverts && first->second.stages == second->second.stages &&
               first->second.parts == second->second.parts;
    }

    const Flow& flow_;
    const Hints& hints_;
    std::vector<std::string> terminals_;
    std::map<std::string, Flow::Way> from_positive_;
    std::map<std::string, Flow::Way> from_negative_;
    std::map<std::string, Flow::Way> from_any_electrode_;
    Nodes stiff_ = flow_.fixed();  ///< With the amplifiers' outputs.
};

}  // namespace

std::vector<OpenDrive> open_drives(const std::vector<Element>& elements, const Flow& flow, const Hints& hints,
                                   const Terminals& terminals) {
    if (has_connector(hints)) return {};
    const OpenDriveFinder finder{flow, hints, terminals};
    std::vector<OpenDrive> drives;
    for (const Element& element : elements) {
        for (const AmplifierPins& unit : amplifiers_in(element)) {
            if (auto drive = finder.as_open_drive(element, unit)) drives.push_back(std::move(*drive));
        }
    }
    return drives;
}

std::string open_right_leg(const std::vector<Element>& elements, const Flow& flow, const Hints& hints,
                           const Terminals& terminals) {
    if (has_connector(hints)) return "";
    const auto has_its_name = [&](const std::string& node) {
        return has_one_of_the_names(node, hints, right_leg_names) || has_one_of_the_names(node, hints, drive_names);
    };
    Nodes ends;
    for (const std::string& node : flow.graph().nodes()) {
        if (is_open_end(node, flow, hints) && has_its_name(node)) ends.insert(node);
    }
    for (const std::string& terminal : terminals.all()) ends.erase(terminal);
    if (ends.empty()) {
        for (OpenDrive& drive : open_drives(elements, flow, hints, terminals)) ends.merge(drive.open_ends);
    }
    return ends.size() == 1 ? *ends.begin() : "";
}

}  // namespace ecgtester::simulator::netlist
