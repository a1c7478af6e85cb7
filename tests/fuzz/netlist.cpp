// The reader of netlists. Whatever it lets through must be one plain card that asks ngspice only to compute.
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/syntax.hpp"
#include "instrument/formats/netlist/tolerances.hpp"
#include "tests/fuzz/targets.hpp"

namespace ecgtester::fuzz {
namespace {

void require_harmless(const std::string& card) {
    using namespace simulator::netlist;
    constexpr std::string_view allowed = "abcdefghijklmnopqrstuvwxyz0123456789_ +-*/^%<>=!&|?:,.(){}~";
    require(!card.empty() && card.find_first_not_of(allowed) == std::string::npos);
    require(among(card.substr(0, 1), "b c d e f g h i j k l m q r s v w x z") ||
            among(first_word(card), ".model .subckt .ends .param .func .global"));
    require(card[0] == '.' || !among("external", card));
    require(card.find(std::string{" "} + simulator::Netlist::reserved_prefix) == std::string::npos);
}

}  // namespace

/// The netlist, a library under every name and the tolerances, with form feeds between them.
void spice_netlist(std::string_view input) {
    std::vector<std::string_view> parts = split(input, '\f');
    parts.resize(3);
    const auto files = [&](const std::string& name) { return std::string{parts[name == "a.cir" ? 0 : 1]}; };
    try {
        const simulator::Netlist nominal = simulator::read_netlist({"a.cir"}, files);
        for (const auto& card : nominal.cards) require_harmless(card.text);
        for (const auto& card : build_unit(nominal, simulator::Tolerances{parts[2]}, 1, 1).cards)
            require_harmless(card.text);
    } catch (const Error& refusal) {
        require(*refusal.what() != '\0');
    }
}

}  // namespace ecgtester::fuzz
