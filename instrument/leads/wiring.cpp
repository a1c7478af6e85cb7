#include "instrument/leads/wiring.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "instrument/base/text.hpp"

namespace ecgtester::leads {
namespace {

constexpr std::string_view ladder_name = "ladder";

/// Ten equal resistors in a chain. No lead is flat on it, and no two leads are alike.
Wiring ladder() {
    //                                 RA    LA   LL   RL   V1    V2    V3    V4    V5   V6
    return {std::string{ladder_name}, {{-0.4, 0.2, 0.4, 0.0, -0.5, -0.3, -0.2, -0.1, 0.3, 0.5}}};
}

const std::vector<WiringPtr>& shipped_wirings() {
    static const std::vector<WiringPtr> all = [] {
        std::vector<WiringPtr> wirings{std::make_shared<Wiring>(Wiring{.name = "parallel", .is_parallel = true}),
                                       std::make_shared<Wiring>(ladder())};
        for (const Site site : all_sites) {
            if (site != Site::rl) wirings.push_back(std::make_shared<Wiring>(one_electrode(site)));
        }
        return wirings;
    }();
    return all;
}

/// The electrodes that have each share, from the highest down.
std::map<double, std::vector<std::string_view>, std::greater<>> electrodes_by_share(const Wiring& wiring) {
    std::map<double, std::vector<std::string_view>, std::greater<>> groups;
    for (const Site site : all_sites) {
        if (const std::optional<double> share = wiring.shares[site]) groups[*share].push_back(name_of(site));
    }
    return groups;
}

}  // namespace

bool Wiring::connects(const Weights& lead) const {
    return std::ranges::all_of(sites_of({lead}), [&](Site site) { return shares[site] || site == Site::rl; });
}

Potentials Wiring::potentials() const {
    Potentials volts;
    for (const Site site : all_sites) volts[site] = shares[site].value_or(0);
    return volts;
}

double Wiring::share_of(const Weights& lead) const {
    if (is_parallel) return 1;
    // Shares such as 0.333 are rounded, and leave a little in a lead that is meant to be flat.
    constexpr double rounding = 2e-3;
    const double share = voltage_of(lead, potentials());
    return std::abs(share) < rounding * span() ? 0 : share;
}

double Wiring::span() const {
    const auto groups = electrodes_by_share(*this);
    return groups.empty() ? 1 : groups.begin()->first - groups.rbegin()->first;
}

double Wiring::middle() const {
    const auto groups = electrodes_by_share(*this);
    return groups.empty() ? 0 : groups.begin()->first - span() / 2;
}

std::string Wiring::instructions() const {
    if (is_parallel) return "Connect every channel's two inputs to the board's positive and negative terminals";
    if (name == ladder_name) return "Connect each electrode to its own tap of the resistor ladder";
    const auto groups = electrodes_by_share(*this);
    if (groups.size() == 2 && span() == 1) {
        const bool is_positive_alone = groups.begin()->second.size() == 1;
        const auto list = [](const std::vector<std::string_view>& names, bool is_the_rest) {
            return is_the_rest ? "all the other electrodes" : fmt::to_string(fmt::join(names, ", "));
        };
        const bool are_all_listed = groups.begin()->second.size() + groups.rbegin()->second.size() == all_sites.size();
        const bool is_negative_alone = groups.rbegin()->second.size() == 1;
        return fmt::format("Connect {} to the board's positive terminal, and {} to its negative terminal",
                           list(groups.begin()->second, are_all_listed && is_negative_alone),
                           list(groups.rbegin()->second, are_all_listed && is_positive_alone));
    }
    std::vector<std::string> parts;
    for (const auto& [share, names] : groups) parts.push_back(fmt::format("{} {:g}", fmt::join(names, " and "), share));
    return fmt::format("Give the electrodes these shares of the signal: {}", fmt::join(parts, ", "));
}

WiringPtr shipped_wiring(std::string_view name) {
    const auto found = std::ranges::find(shipped_wirings(), lower_case(name), &Wiring::name);
    return found == shipped_wirings().end() ? nullptr : *found;
}

std::vector<std::string> shipped_wiring_names() {
    std::vector<std::string> names;
    for (const WiringPtr& wiring : shipped_wirings()) names.push_back(wiring->name);
    return names;
}

Wiring one_electrode(Site site, bool reversed) {
    Wiring wiring{lower_case(name_of(site)) + (reversed ? " reversed" : "")};
    for (const Site each : all_sites) wiring.shares[each] = (each == site) != reversed ? 1 : 0;
    return wiring;
}

}  // namespace ecgtester::leads
