// A wiring as JSON: the file that a user writes, and the copy that a run, a report or a saved state keeps.
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/leads/wiring.hpp"

namespace ecgtester::leads {
namespace {

constexpr double largest_share = 10;

Site site_in(const Json& name, const std::string& key) {
    if (const auto site = name.is_string() ? site_named(name.get<std::string>()) : std::nullopt) return *site;
    throw Error(Fault::bad_format, "{} names {:.30}, and the electrodes are RA, LA, LL, RL and V1 to V6", key,
                name.dump(-1, ' ', false, Json::error_handler_t::replace));
}

/// A pair of electrodes, the name of a standard lead, or weights.
Weights channel_lead(const Json& json, const std::string& key) {
    Weights lead;
    if (json.is_array() && json.size() == 2) lead = between(site_in(json[0], key), site_in(json[1], key));
    if (json.is_string()) lead = lead_in(json.get<std::string>()).value_or(Weights{});
    if (json.is_object()) {
        const auto weights = numbers_by_site(json, key);
        for (const Site site : all_sites) lead[site] = weights[site].value_or(0);
    }
    if (lead != Weights{}) return lead;
    throw Error(Fault::bad_format,
                R"({} takes its positive and its negative electrode, as in ["LA", "RA"], or a lead, as in "V6")", key);
}

Wiring read_wiring(std::string name, Keys& keys) {
    const Json* electrodes = keys.find("electrodes");
    const Json* channels = keys.find("channels");
    std::ignore = keys.text("description");
    keys.finish();
    if (electrodes == nullptr)
        throw Error(Fault::bad_format, R"(it needs the electrodes' shares, as in "electrodes": {{"LA": 1, "RA": 0}})");
    Wiring wiring{std::move(name), numbers_by_site(*electrodes, "electrodes")};
    if (std::ranges::none_of(all_sites, [&](Site site) { return wiring.shares[site].has_value(); }) ||
        wiring.span() == 0)
        throw Error(Fault::bad_format, "no lead would show the signal; give at least two electrodes different shares");
    if (channels == nullptr) return wiring;
    if (!channels->is_object()) keys.refuse("channels", R"(an object, such as {"CH1": ["LA", "RA"]})");
    for (const auto& [label, lead] : channels->items()) {
        const std::string key = fmt::format("channels.{:.30}", label);
        if (!wiring.connects(wiring.channels.emplace_back(trim(label), channel_lead(lead, key)).second))
            throw Error(Fault::bad_format, "{} uses an electrode that has no share; add that to electrodes", key);
    }
    return wiring;
}

}  // namespace

BySite<std::optional<double>> numbers_by_site(const Json& object, const std::string& key) {
    Keys keys{object, key};
    BySite<std::optional<double>> numbers;
    for (const auto& item : object.items()) {
        const Site site = site_in(item.key(), key);
        if (numbers[site]) throw Error(Fault::bad_format, "{} names the electrode {} twice", key, name_of(site));
        numbers[site] = keys.number(item.key(), -largest_share, largest_share);
    }
    return numbers;
}

Wiring parse_wiring(std::string name, std::string_view text) {
    const Json json = parse_json(text, {.kind = "a wiring", .depth = 4, .parts = 2000});
    Keys keys{json};
    return read_wiring(std::move(name), keys);
}

Wiring wiring_from_json(const Json& json) {
    Keys keys{json};
    std::string name = keys.text("name");
    if (keys.flag("parallel")) return {.name = std::move(name), .is_parallel = true};
    return read_wiring(std::move(name), keys);
}

Json wiring_to_json(const Wiring& wiring) {
    Json json{{"name", wiring.name}};
    if (wiring.is_parallel) json["parallel"] = true;
    for (const Site site : all_sites) {
        if (const auto share = wiring.shares[site]) json["electrodes"][std::string{name_of(site)}] = *share;
    }
    for (const auto& [label, lead] : wiring.channels) {
        for (const Site site : sites_of({lead})) json["channels"][label][std::string{name_of(site)}] = lead[site];
    }
    return json;
}

}  // namespace ecgtester::leads
