// What a drawing knows that SPICE cards cannot say. For a netlist there is none of it.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace ecgtester::simulator::netlist {

using Nodes = std::set<std::string>;

/// Something that the user has to settle, with the best guess at the flag that settles it.
struct Doubt {
    enum class Flag { remove, part, supply, symbols };

    std::string reason;
    Flag flag = Flag::remove;
    std::string name{};
    std::string value{};
};

/// The note and the doubt count only if the part turns out to matter.
struct Remark {
    std::string note{};
    std::optional<Doubt> doubt{};
};

struct Hints {
    struct Drawn {
        std::string name;  ///< As the drawing has it, which for a unit is U1B.
        Remark remark{};
    };
    /// A part that has no card.
    struct Absent {
        enum class Kind { connector, chip, other };

        std::string name;
        Kind kind = Kind::other;
        Remark remark{};
        Nodes nodes{};
        Nodes driven{};                 ///< By its outputs.
        std::optional<double> volts{};  ///< At its output, if it is a regulator whose number tells.
        bool is_left_out = true;        ///< Or else it has become a short.
        bool is_fitted = true;
    };
    /// An end of a resistor, a capacitor, an inductor or a diode that is the only pin on its net.
    struct LooseEnd {
        std::string part;
        std::string node;  ///< Empty if the part has become a short, so that its end has no node of its own.
    };

    bool is_drawing = false;
    std::map<std::string, std::vector<std::string>> labels;  ///< Of each node that has any, in lower case.
    Nodes power;                                             ///< Those with a power symbol.
    std::map<std::string, Drawn> drawn;                      ///< By the names of their cards, in lower case.
    std::vector<Absent> absent;
    std::vector<LooseEnd> loose_ends;

    /// The nodes that parts of this kind are on.
    [[nodiscard]] Nodes nodes_on(Absent::Kind kind) const {
        Nodes nodes;
        for (const Absent& part : absent) {
            if (part.kind == kind) nodes.insert(part.nodes.begin(), part.nodes.end());
        }
        return nodes;
    }

    /// In a netlist, a node's name is its label.
    [[nodiscard]] std::vector<std::string> labels_of(const std::string& node) const {
        if (!is_drawing) return {node};
        const auto found = labels.find(node);
        return found == labels.end() ? std::vector<std::string>{} : found->second;
    }

    /// Its labels without their sheets, underscores and spaces.
    [[nodiscard]] std::vector<std::string> plain_labels_of(const std::string& node) const {
        std::vector<std::string> plain = labels_of(node);
        for (std::string& label : plain) {
            label.erase(0, label.rfind('/') + 1);
            std::erase_if(label, [](char c) { return c == '_' || c == ' '; });
        }
        return plain;
    }
};

}  // namespace ecgtester::simulator::netlist
