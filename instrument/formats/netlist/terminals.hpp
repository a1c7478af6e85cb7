// The nodes at which the tester joins a design.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "instrument/leads/lead.hpp"

namespace ecgtester::simulator {

/// The terminals of a design that has several electrodes and outputs.
struct LeadTerminals {
    struct Output {
        std::string label;  ///< The lead that it should show, such as II.
        std::string node;

        bool operator==(const Output&) const = default;
    };
    /// Each is the name of an electrode or a lead, and its node.
    using Names = std::vector<std::pair<std::string, std::string>>;

    leads::BySite<std::string> electrodes{};  ///< Empty for one that the design does not have.
    std::vector<Output> outputs{};

    /// V1 to V6 are leads, and their electrodes are C1 to C6. One of them that is given twice is first the electrode
    /// and then the lead. Throws Error for a name that is neither, and if there is no lead.
    [[nodiscard]] static LeadTerminals named(const Names& names);
    [[nodiscard]] Names names() const;

    bool operator==(const LeadTerminals&) const = default;
};

/// C1 to C6 for the chest electrodes, whose other names are those of leads.
[[nodiscard]] std::string terminal_name(leads::Site site);

struct Terminals {
    std::string positive;
    std::string negative;
    std::string output;
    std::string right_leg;          ///< Empty for none.
    std::string output_negative{};  ///< What the output is read against. Empty for ground.
    /// If it has outputs, then the terminals above are those of the one lead that is being tested.
    LeadTerminals leads{};

    [[nodiscard]] bool has_leads() const { return !leads.outputs.empty(); }
    /// The nodes of all electrodes but the right leg.
    [[nodiscard]] std::vector<std::string> inputs() const;
    [[nodiscard]] std::vector<std::string> outputs() const;
    /// Every terminal's node, with an empty one for some that are absent.
    [[nodiscard]] std::vector<std::string> all() const;
    /// Makes the terminals of one lead those of this output. The positive one is the electrode that stands out most
    /// among the `shares` of the signal.
    void choose_lead(std::size_t number, const leads::Potentials& shares);

    bool operator==(const Terminals&) const = default;
};

}  // namespace ecgtester::simulator
