#include "instrument/formats/netlist/terminals.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/leads/paths.hpp"

namespace ecgtester::simulator {

using leads::all_sites;
using leads::Site;

std::string terminal_name(Site site) {
    std::string name{leads::name_of(site)};
    if (name.starts_with('V')) name.front() = 'C';
    return name;
}

LeadTerminals LeadTerminals::named(const Names& names) {
    LeadTerminals result;
    std::vector<std::string> labels;
    for (auto entry = names.begin(); entry != names.end(); ++entry) {
        const auto& [name, node] = *entry;
        const bool comes_again = std::any_of(std::next(entry), names.end(), [&](const auto& later) {
            return lower_case(later.first) == lower_case(entry->first);
        });
        const std::optional<Site> site = leads::site_named(name);
        const bool is_lead = leads::lead_in(name).has_value();
        if (site && (!is_lead || comes_again)) {
            if (!result.electrodes[*site].empty())
                throw Error(Fault::bad_format, "the electrode {} is given two nodes", leads::name_of(*site));
            result.electrodes[*site] = node;
        } else if (is_lead) {
            result.outputs.push_back({labels.emplace_back(name), node});
        } else {
            throw Error(Fault::bad_format,
                        "'{:.30}' is neither an electrode (RA, LA, LL, RL or C1 to C6) nor a lead, such as II, aVF, V1 "
                        "or LA-RL",
                        name);
        }
    }
    if (labels.empty())
        throw Error(Fault::bad_format, "the nodes name no output; give one for each lead, as in II=out2");
    leads::check_labels(labels);
    return result;
}

LeadTerminals::Names LeadTerminals::names() const {
    Names result;
    for (const Site site : all_sites) {
        if (!electrodes[site].empty()) result.emplace_back(terminal_name(site), electrodes[site]);
    }
    for (const auto& [label, node] : outputs) result.emplace_back(label, node);
    return result;
}

std::vector<std::string> Terminals::inputs() const {
    if (!has_leads()) return {positive, negative};
    std::vector<std::string> nodes;
    for (const Site site : all_sites) {
        if (site != Site::rl && !leads.electrodes[site].empty()) nodes.push_back(leads.electrodes[site]);
    }
    return nodes;
}

std::vector<std::string> Terminals::outputs() const {
    if (!has_leads()) return {output};
    std::vector<std::string> nodes;
    for (const LeadTerminals::Output& one : leads.outputs) nodes.push_back(one.node);
    return nodes;
}

std::vector<std::string> Terminals::all() const {
    std::vector<std::string> nodes = inputs();
    std::ranges::copy(outputs(), std::back_inserter(nodes));
    nodes.insert(nodes.end(), {right_leg, output_negative});
    return nodes;
}

void Terminals::choose_lead(std::size_t number, const leads::Potentials& shares) {
    std::vector<Site> sites;
    std::ranges::copy_if(all_sites, std::back_inserter(sites),
                         [&](Site site) { return site != Site::rl && !leads.electrodes[site].empty(); });
    const leads::Weights weights = leads::lead_in(leads.outputs.at(number).label).value();
    const auto distance_from_the_others = [&](Site site) {
        double sum = 0;
        for (const Site other : all_sites) sum += std::abs(shares[site] - shares[other]);
        return std::pair{sum, weights[site]};
    };
    const Site first = std::ranges::max(sites, {}, distance_from_the_others);
    std::erase(sites, first);
    positive = leads.electrodes[first];
    negative = leads.electrodes[std::ranges::max(sites, {}, [&](Site site) { return std::abs(weights[site]); })];
    output = leads.outputs[number].node;
}

}  // namespace ecgtester::simulator
