#include "instrument/leads/paths.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <set>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::leads {
namespace {

/// A wiring may list a channel by its whole label, by its name in reports, or by its number from 1.
bool is_listed_as(std::string_view listed, const OfferedChannel& channel, std::string_view name, std::size_t index) {
    const std::string wanted = lower_case(listed);
    return wanted == lower_case(channel.label) || wanted == lower_case(name) || wanted == std::to_string(index + 1);
}

std::vector<std::optional<Weights>> leads_of(const Wiring& wiring, const std::vector<OfferedChannel>& offered,
                                             const std::vector<std::string>& names) {
    std::vector<std::optional<Weights>> found;
    for (const OfferedChannel& channel : offered)
        found.push_back(wiring.is_parallel && channel.may_be_ecg ? Weights{} : lead_in(channel.label));
    for (const auto& [listed, lead] : wiring.channels) {
        std::size_t index = 0;
        while (index < offered.size() && !is_listed_as(listed, offered[index], names[index], index)) ++index;
        if (index == offered.size()) {
            throw Error(Fault::conflict, "the wiring {} lists the channel \"{:.30}\", and the channels are {:.200}",
                        wiring.name, listed, fmt::to_string(fmt::join(names, ", ")));
        }
        found[index] = lead;
    }
    return found;
}

Plan plan_with_channels(const Wiring& wiring, const std::vector<OfferedChannel>& offered) {
    const std::vector<std::string> names = channel_names(offered);
    const std::vector<std::optional<Weights>> found = leads_of(wiring, offered, names);
    Plan plan;
    for (std::size_t index = 0; index < offered.size(); ++index) {
        const std::optional<Weights>& lead = found[index];
        if (lead && (wiring.is_parallel || wiring.connects(*lead))) {
            plan.channels.push_back({names[index], index, wiring.is_parallel ? Weights{} : *lead});
        } else if (offered[index].may_be_ecg) {
            plan.not_graded.push_back(names[index]);
        }
    }
    if (plan.channels.size() > max_channels) {
        throw Error(Fault::too_large,
                    "the wiring {} names {} channels, and {} is the most; list fewer in a wiring file", wiring.name,
                    plan.channels.size(), max_channels);
    }
    if (!plan.channels.empty()) return plan;
    throw Error(Fault::conflict,
                "the wiring {} names none of the channels ({:.200}); label them as leads such as II or V1, list them "
                "in a wiring file, or use the wiring parallel",
                wiring.name, fmt::to_string(fmt::join(names, ", ")));
}

/// A lead shows such an electrode in full.
bool has_whole_weight(const Channel& channel, Site site) {
    return site != Site::rl && std::abs(channel.lead[site]) == 1;
}

}  // namespace

std::vector<Site> Plan::sites() const {
    std::vector<Weights> all;
    for (const Channel& channel : channels) all.push_back(channel.lead);
    return sites_of(all);
}

bool Plan::is_ever_flat(const Channel& channel) const {
    return std::ranges::any_of(wirings, [&](const WiringPtr& wiring) { return wiring->share_of(channel.lead) == 0; });
}

bool Plan::drives_two_at_once() const {
    return std::ranges::any_of(wirings, [&](const WiringPtr& wiring) {
        return std::ranges::count_if(channels, [&](const Channel& c) { return wiring->share_of(c.lead) != 0; }) > 1;
    });
}

void check_labels(const std::vector<std::string>& labels) {
    constexpr std::size_t longest = 16;  // As in EDF.
    if (labels.size() > max_channels) throw Error(Fault::too_large, "a device has at most {} channels", max_channels);
    const auto is_letter_or_digit = [](unsigned char c) { return std::isalnum(c) != 0; };
    const auto is_allowed = [&](char c) {
        return is_letter_or_digit(static_cast<unsigned char>(c)) || c == ' ' || c == '-' || c == '_' || c == '.';
    };
    std::set<std::string> seen;
    for (const std::string& label : labels) {
        if (label.empty() || label.size() > longest || !is_letter_or_digit(static_cast<unsigned char>(label.front())) ||
            !std::ranges::all_of(label, is_allowed)) {
            throw Error(
                Fault::out_of_range,
                "a channel's label starts with a letter or a digit, and has up to {} of those, spaces, hyphens, "
                "underscores and full stops; got \"{:.30}\"",
                longest, label);
        }
        if (!seen.insert(lower_case(label)).second)
            throw Error(Fault::out_of_range, "two channels have the label \"{}\"", label);
    }
}

std::vector<std::string> channel_names(const std::vector<OfferedChannel>& offered) {
    std::vector<std::string> bare;
    for (const OfferedChannel& channel : offered)
        bare.emplace_back(trim(std::string_view{channel.label}.substr(0, channel.label.find_first_of("(["))));
    std::vector<std::string> names;
    for (std::size_t index = 0; index < offered.size(); ++index) {
        const std::string& label = offered[index].label;
        if (!bare[index].empty() && std::ranges::count(bare, bare[index]) == 1) {
            names.push_back(bare[index]);
        } else if (!label.empty() && std::ranges::count(offered, label, &OfferedChannel::label) == 1) {
            names.push_back(label);
        } else {
            names.push_back(label.empty() ? std::to_string(index + 1) : fmt::format("{} #{}", label, index + 1));
        }
    }
    return names;
}

Plan plan_at_once(const WiringPtr& wiring, const std::vector<OfferedChannel>& offered) {
    Plan plan = plan_with_channels(*wiring, offered);
    plan.wirings = {wiring};
    for (const Channel& channel : plan.channels) {
        if (const double share = wiring->share_of(channel.lead); share != 0)
            plan.paths.push_back({wiring, channel, share});
    }
    if (!plan.paths.empty()) return plan;
    throw Error(Fault::conflict, "under the wiring {} every channel would be flat; choose one that drives the device",
                wiring->name);
}

Plan plan_in_turn(const WiringPtr& wiring, const std::vector<OfferedChannel>& offered) {
    if (wiring->is_parallel) return plan_at_once(wiring, offered);
    Plan plan = plan_with_channels(*wiring, offered);
    using Turn = std::pair<Site, bool>;  // The electrode, and whether its wiring is reversed.
    std::map<Turn, std::vector<Channel>> turns;
    for (const Channel& channel : plan.channels) {
        const auto is_whole = [&](Site site) { return has_whole_weight(channel, site); };
        const auto* site = std::ranges::find_if(all_sites, [&](Site s) { return is_whole(s) && channel.lead[s] > 0; });
        if (site == all_sites.end()) site = std::ranges::find_if(all_sites, is_whole);
        if (site == all_sites.end()) {
            throw Error(Fault::conflict, "no electrode has the weight 1 in the channel {}, so only quick can test it",
                        channel.label);
        }
        turns[{*site, channel.lead[*site] < 0}].push_back(channel);
    }
    for (const Site site : plan.sites()) {
        if (site == Site::rl || turns.contains({site, false}) || turns.contains({site, true})) continue;
        const auto channel =
            std::ranges::find_if(plan.channels, [&](const auto& c) { return has_whole_weight(c, site); });
        if (channel == plan.channels.end()) {
            turns[{site, false}] = {};
        } else {
            turns[{site, channel->lead[site] < 0}] = {*channel};
        }
    }
    for (const auto& [turn, channels] : turns) {
        const WiringPtr& alone =
            plan.wirings.emplace_back(std::make_shared<Wiring>(one_electrode(turn.first, turn.second)));
        for (const Channel& channel : channels) plan.paths.push_back({alone, channel, 1, turn.first});
    }
    return plan;
}

}  // namespace ecgtester::leads
