#include "instrument/formats/netlist/tolerances.hpp"

#include <algorithm>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/syntax.hpp"

namespace ecgtester::simulator {
namespace {

constexpr double widest_percent = 90;

/// The entries that could be for a part, the most particular first.
std::vector<std::string> entries_for(std::string_view part) {
    const std::string path = lower_case(part);
    const std::string name = path.substr(path.rfind('.') + 1);
    return {path, name, name.substr(0, 1)};
}

/// SplitMix64's finaliser. The standard library's distributions differ from one library to the next.
std::uint64_t scramble(std::uint64_t bits) {
    bits += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

Deviation draw(const std::string& part, double tolerance, std::uint64_t seed, std::uint64_t unit) {
    std::uint64_t bits = scramble(scramble(seed) ^ unit);
    for (const char c : lower_case(part)) bits = scramble(bits ^ static_cast<unsigned char>(c));
    const double uniform = static_cast<double>(bits >> 11) * 0x1p-52 - 1;
    return {part, tolerance, unit == 0 ? 0 : tolerance * uniform};
}

}  // namespace

Tolerances::Tolerances(std::string_view text) {
    for (const std::string_view entry : split(text, ',')) {
        if (entry.empty()) continue;
        const auto sides = split(entry, '=');
        std::string_view amount = sides.back();
        if (constexpr std::string_view sign = "±"; amount.starts_with(sign)) amount.remove_prefix(sign.size());
        const auto percent =
            amount.ends_with('%') ? parse_number(trim(amount.substr(0, amount.size() - 1))) : std::nullopt;
        if (sides.size() != 2 || sides[0].empty() || !percent) {
            throw Error(Fault::bad_format, "'{}' is not a tolerance; write them as R=1%,C=10%,R7=0.1%",
                        netlist::excerpt(entry));
        }
        if (*percent < 0 || *percent > widest_percent) {
            throw Error(Fault::out_of_range, "{} is out of range; a tolerance is from 0% to {}%",
                        netlist::excerpt(entry), widest_percent);
        }
        if (!fractions_.emplace(lower_case(sides[0]), *percent / 100).second)
            throw Error(Fault::bad_format, "{} has two tolerances; give it one", netlist::excerpt(sides[0]));
    }
}

void Tolerances::check(const Netlist& netlist) const {
    std::vector<std::string> names;
    std::set<std::string> known;
    for (const Netlist::Part& part : netlist.parts) {
        names.push_back(part.name);
        for (std::string& entry : entries_for(part.name)) known.insert(std::move(entry));
    }
    const bool any_used = std::ranges::any_of(fractions_, [&](const auto& f) { return known.contains(f.first); });
    for (const auto& [entry, fraction] : fractions_) {
        const bool is_kind = entry == "r" || entry == "c" || entry == "l";
        if (known.contains(entry) || (is_kind && any_used)) continue;
        throw Error(Fault::not_found, "the design has no part {} to give a tolerance; its R, C and L parts are {}",
                    netlist::upper_case(netlist::excerpt(entry)), netlist::listed(names));
    }
}

double Tolerances::of(std::string_view part) const {
    for (const std::string& entry : entries_for(part)) {
        if (const auto found = fractions_.find(entry); found != fractions_.end()) return found->second;
    }
    return 0;
}

std::vector<Deviation> deviations(const Netlist& netlist, const Tolerances& tolerances, std::uint64_t seed,
                                  std::uint64_t unit) {
    std::vector<Deviation> drawn;
    for (const Netlist::Part& part : netlist.parts) {
        if (const double tolerance = tolerances.of(part.name); tolerance > 0)
            drawn.push_back(draw(part.name, tolerance, seed, unit));
    }
    return drawn;
}

Netlist build_unit(Netlist nominal, const Tolerances& tolerances, std::uint64_t seed, std::uint64_t unit) {
    tolerances.check(nominal);
    for (Netlist::Part& part : nominal.parts) {
        const double factor = 1 + draw(part.name, tolerances.of(part.name), seed, unit).fraction;
        if (factor == 1) continue;
        std::string& card = nominal.cards.at(part.card).text;
        const std::string value = card.substr(part.value_start, part.value_size);
        const auto number = parse_number(value);
        const std::string scaled = number ? fmt::format("{:.12g}", *number * factor)
                                          : fmt::format("{{({})*{:.12g}}}", netlist::unbraced(value), factor);
        card.replace(part.value_start, part.value_size, scaled);
        part.value_size = scaled.size();
    }
    return nominal;
}

}  // namespace ecgtester::simulator
