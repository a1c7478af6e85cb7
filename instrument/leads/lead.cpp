#include "instrument/leads/lead.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

#include "instrument/base/text.hpp"

namespace ecgtester::leads {
namespace {

constexpr BySite<std::string_view> aha_names{{"RA", "LA", "LL", "RL", "V1", "V2", "V3", "V4", "V5", "V6"}};
constexpr BySite<std::string_view> iec_names{{"R", "L", "F", "N", "C1", "C2", "C3", "C4", "C5", "C6"}};
constexpr std::array limbs{Site::ra, Site::la, Site::ll};

std::optional<Site> site_among(const BySite<std::string_view>& names, std::string_view name) {
    const auto* const found =
        std::ranges::find(all_sites, lower_case(name), [&](Site site) { return lower_case(names[site]); });
    return found == all_sites.end() ? std::nullopt : std::optional{*found};
}

/// An electrode against the mean of the limb electrodes other than itself.
Weights unipolar(Site site) {
    const auto others = static_cast<double>(limbs.size() - static_cast<std::size_t>(std::ranges::count(limbs, site)));
    Weights lead;
    for (const Site limb : limbs) lead[limb] = -1 / others;
    lead[site] = 1;
    return lead;
}

struct Word {
    std::string text;
    bool follows_minus = false;
};

/// The runs of letters and digits, in lower case.
std::vector<Word> words_of(std::string_view label) {
    std::vector<Word> words{{}};
    for (const char c : lower_case(label)) {
        if (std::isalnum(static_cast<unsigned char>(c)) != 0) {
            words.back().text += c;
            continue;
        }
        if (!words.back().text.empty()) words.emplace_back();
        words.back().follows_minus |= c == '-';
    }
    return words;
}

std::optional<Weights> standard_lead_in(std::string_view word) {
    for (const std::string_view prefix : {"ecg", "lead", "ml"}) {
        if (word.starts_with(prefix)) word.remove_prefix(prefix.size());
    }
    const auto* const found = std::ranges::find(standard_leads, word, lower_case);
    if (found == standard_leads.end()) return std::nullopt;
    return standard_lead(static_cast<std::size_t>(found - standard_leads.begin()));
}

}  // namespace

std::string_view name_of(Site site) { return aha_names[site]; }

std::optional<Site> site_named(std::string_view name) {
    const std::optional<Site> site = site_among(aha_names, name);
    return site ? site : site_among(iec_names, name);
}

std::vector<Site> sites_of(const std::vector<Weights>& leads) {
    std::vector<Site> sites;
    for (const Site site : all_sites) {
        if (std::ranges::any_of(leads, [&](const Weights& lead) { return lead[site] != 0; })) sites.push_back(site);
    }
    return sites;
}

Weights between(Site positive, Site negative) {
    Weights lead;
    lead[positive] += 1;
    lead[negative] -= 1;
    return lead;
}

double voltage_of(const Weights& lead, const Potentials& potentials) {
    return std::inner_product(lead.values.begin(), lead.values.end(), potentials.values.begin(), 0.0);
}

Weights standard_lead(std::size_t number) {
    using enum Site;
    static const std::array all{between(la, ra), between(ll, ra), between(ll, la), unipolar(ra),
                                unipolar(la),    unipolar(ll),    unipolar(v1),    unipolar(v2),
                                unipolar(v3),    unipolar(v4),    unipolar(v5),    unipolar(v6)};
    return all.at(number);
}

// The IEC's names of electrodes are left out here, since C3-C4 is a lead of an EEG.
std::optional<Weights> lead_in(std::string_view label) {
    const std::vector<Word> words = words_of(label);
    // A monitor measures breathing across a lead, and names it after that.
    if (std::ranges::any_of(words, [](const Word& word) { return word.text.starts_with("resp"); })) return std::nullopt;
    for (std::size_t i = 1; i < words.size(); ++i) {
        const auto positive = site_among(aha_names, words[i - 1].text);
        const auto negative = site_among(aha_names, words[i].text);
        if (positive && negative && positive != negative && words[i].follows_minus)
            return between(*positive, *negative);
    }
    std::optional<Weights> found;
    for (const Word& word : words) {
        std::optional<Weights> lead = standard_lead_in(word.text);
        if (!lead) continue;
        if (found) return std::nullopt;
        // Cabrera's order of the leads has -aVR.
        if (word.follows_minus && &word == words.data()) {
            for (double& weight : lead->values) weight = -weight;
        }
        found = lead;
    }
    return found;
}

Potentials potentials_of(const IndependentLeads& volts) {
    const auto [one, two, v1, v2, v3, v4, v5, v6] = volts;
    return {{-(one + two) / 3, (2 * one - two) / 3, (2 * two - one) / 3, 0, v1, v2, v3, v4, v5, v6}};
}

}  // namespace ecgtester::leads
