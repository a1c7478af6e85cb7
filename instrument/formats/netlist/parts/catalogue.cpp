#include "instrument/formats/netlist/parts/catalogue.hpp"

#include <array>
#include <nlohmann/json.hpp>

#include "instrument/base/json.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/parts/stand_ins.hpp"
#include "instrument/formats/netlist/syntax.hpp"

namespace ecgtester::simulator::netlist {
namespace {

using CatalogueParts = std::vector<std::shared_ptr<const CataloguePart>>;

constexpr std::size_t most_entries = 500;
constexpr std::size_t longest_list = 64;
constexpr std::size_t longest_circuit = 200;
/// The open-loop output resistance. Those of the catalogue's parts are from about 20 to 2000 ohms, and rarely stated.
constexpr double usual_output_ohms = 50;

/// By the number of units. Only the single op-amp in eight pins has one pinout: those in five pins differ.
constexpr auto op_amp_packages = std::to_array<std::pair<const char*, std::string_view>>(
    {{"single", "nc in- in+ v- nc out v+ nc"},
     {"dual", "out1 in1- in1+ v- in2+ in2- out2 v+"},
     {"quad", "out1 in1- in1+ v+ in2+ in2- out2 out3 in3- in3+ v- in4+ in4- out4"}});
constexpr std::string_view op_amp_pins = "in+ in- v+ v- out";

struct Figure {
    const char* key;
    double least;
    double most;
};
constexpr std::array shared_figures{Figure{"gbw", 1, 1e11}, Figure{"slew", 1, 1e12}, Figure{"vos", -1, 1},
                                    Figure{"ib", -1, 1},    Figure{"cmrr", 0, 300},  Figure{"en", 0, 1},
                                    Figure{"enk", 0, 1e9},  Figure{"in", 0, 1},      Figure{"rin", 1, 1e15}};

std::vector<std::string> lower_words(std::string_view text) {
    std::vector<std::string> words;
    while (!trim(text).empty()) words.push_back(lower_case(take_word(text)));
    return words;
}

std::vector<std::string> list_at(Keys& entry, const std::string& key, const std::string& otherwise = "") {
    const std::string text = entry.text(key, otherwise);
    std::vector<std::string> words = lower_words(text.substr(0, longest_card));
    if (words.size() > longest_list) entry.refuse(key, fmt::format("at most {} names", longest_list));
    return words;
}

std::vector<std::string> lines_at(Keys& entry, const std::string& key) {
    const Json* list = entry.find(key);
    if (list == nullptr) throw Error(Fault::bad_format, "{} needs the key {}", entry.name(), key);
    if (!list->is_array() || list->size() > longest_circuit || !std::ranges::all_of(*list, &Json::is_string))
        entry.refuse(key, fmt::format("a list of at most {} texts", longest_circuit));
    return list->get<std::vector<std::string>>();
}

std::optional<Netlist::Amplifier::Reach> reach_at(Keys& entry, const std::string& key) {
    const Json* pair = entry.find(key);
    if (pair == nullptr) return std::nullopt;
    if (!pair->is_array() || pair->size() != 2 || !std::ranges::all_of(*pair, &Json::is_number))
        entry.refuse(key, "[above the negative supply, below the positive one] in volts");
    return Netlist::Amplifier::Reach{(*pair)[0].get<double>(), (*pair)[1].get<double>()};
}

CataloguePart part_at(Keys& entry, CataloguePart::Kind kind) {
    std::ignore = entry.text("checked");  // It is for people.
    return {.name = "",
            .kind = kind,
            .output_reach = reach_at(entry, "output"),
            .input_reach = reach_at(entry, "input"),
            .most_volts = entry.number("most_volts", 0, 2 * most_design_volts).value_or(2 * most_design_volts),
            .least_volts = entry.number("least_volts", 0, 2 * most_design_volts).value_or(0)};
}

/// As parameters of the generic part.
std::string figures_at(Keys& entry, const CataloguePart& part, std::initializer_list<Figure> own) {
    const Netlist::Amplifier::Reach reach = part.output_reach.value_or(Netlist::Amplifier::Reach{});
    std::string text = fmt::format(" bottom={} top={}", reach.above_negative, reach.below_positive);
    const auto add = [&](const Figure& figure) {
        if (const auto value = entry.number(figure.key, figure.least, figure.most))
            text += fmt::format(" {}={}", figure.key, *value);
    };
    std::ranges::for_each(shared_figures, add);
    std::ranges::for_each(own, add);
    return text;
}

void add_named(CataloguePart part, const std::vector<std::string>& names, CatalogueParts& parts) {
    if (part.circuit.size() > longest_card) throw Error(Fault::bad_format, "a circuit is too long; make it a library");
    if (parts.size() > most_entries) throw Error(Fault::bad_format, "it has more than {} names", most_entries);
    for (const std::string& name : names) {
        part.name = upper_case(name);
        parts.push_back(std::make_shared<const CataloguePart>(part));
    }
}

void read_op_amp(Keys& entry, CatalogueParts& parts) {
    CataloguePart part = part_at(entry, CataloguePart::Kind::op_amp);
    part.model_pins = lower_words(op_amp_pins);
    part.circuit = fmt::format("X1 {} generic_opamp rail=0 rout={}{}", op_amp_pins,
                               entry.number("rout", 1e-3, 1e6).value_or(usual_output_ohms),
                               figures_at(entry, part, {{"avol", 1, 1e9}}));
    for (const auto& [key, pins] : op_amp_packages) {
        part.package_pins = lower_words(pins);
        add_named(part, list_at(entry, key), parts);
    }
}

/// Each of the eight pins once, in the spelling of the stand-in's card.
std::vector<std::string> in_amp_pins_at(Keys& entry, const std::string& key, const std::string& usual) {
    std::vector<std::string> pins = list_at(entry, key, usual);
    if (!std::ranges::is_permutation(pins, lower_words(usual))) entry.refuse(key, "some order of " + usual);
    return pins;
}

void read_instrumentation_amplifier(Keys& entry, CatalogueParts& parts) {
    CataloguePart part = part_at(entry, CataloguePart::Kind::instrumentation_amplifier);
    part.package_pins = in_amp_pins_at(entry, "pins", "RG1 IN- IN+ V- REF OUT V+ RG2");
    part.model_pins = in_amp_pins_at(entry, "model_pins", "IN+ IN- V+ V- OUT REF RG1 RG2");
    const std::optional<double> ohms = entry.number("gain_ohms", 1, 1e9);
    if (!ohms) throw Error(Fault::bad_format, "{} needs the key gain_ohms", entry.name());
    part.circuit = fmt::format("X1 in+ in- v+ v- out ref rg1 rg2 generic_three_opamps ohms={}{}", *ohms,
                               figures_at(entry, part, {{"gain", 0.01, 1000}, {"shift", -5, 5}, {"eno", 0, 1}}));
    add_named(part, list_at(entry, "names"), parts);
}

void read_chip(Keys& entry, CatalogueParts& parts) {
    CataloguePart part = part_at(entry, CataloguePart::Kind::chip);
    part.model_pins = part.package_pins = list_at(entry, "pins");
    const auto place_of = [&](const std::vector<std::string>& words, std::size_t n, const char* key) {
        const auto found = n < words.size() ? std::ranges::find(part.model_pins, words[n]) : part.model_pins.end();
        if (found == part.model_pins.end())
            throw Error(Fault::bad_format, "{} needs {} that name its pins", entry.name(), key);
        return static_cast<std::size_t>(found - part.model_pins.begin());
    };
    const std::vector<std::string> supplies = list_at(entry, "supply_pins");
    part.positive_supply = place_of(supplies, 0, "supply_pins");
    part.negative_supply = place_of(supplies, 1, "supply_pins");
    for (const std::string& line : lines_at(entry, "amplifiers")) {
        const std::vector<std::string> words = lower_words(line);
        const auto pin = [&](std::size_t n) { return place_of(words, n, "amplifiers"); };
        part.stages.push_back({upper_case(excerpt(first_word(line))), pin(1), pin(2), pin(3)});
    }
    part.unused_pins = list_at(entry, "unused_pins");
    part.lacks = excerpt(entry.text("lacks"));
    for (const std::string& line : lines_at(entry, "circuit")) part.circuit += line + '\n';
    add_named(part, list_at(entry, "names"), parts);
}

CatalogueParts read_catalogue(std::string_view text) {
    try {
        const Json document = parse_json(text, {.kind = "a catalogue", .depth = 6, .parts = 50'000});
        Keys root{document};
        CatalogueParts parts;
        for (const auto& [key, read] : {std::pair{"op_amps", &read_op_amp},
                                        {"instrumentation_amplifiers", &read_instrumentation_amplifier},
                                        {"chips", &read_chip}}) {
            for (Keys& entry : root.objects(key, most_entries)) {
                read(entry, parts);
                entry.finish();
            }
        }
        root.finish();
        return parts;
    } catch (const Error& error) {
        throw Error(Fault::bad_format, "{}: {}", catalogue_file, error.what());
    }
}

}  // namespace

Catalogue::Catalogue(const FileSource& files) {
    static const CatalogueParts shipped = read_catalogue(shipped_catalogue());
    if (auto own = files(catalogue_file)) parts_ = read_catalogue(clean_text(std::move(*own)));
    parts_.insert(parts_.end(), shipped.begin(), shipped.end());
}

std::shared_ptr<const CataloguePart> Catalogue::find(std::string_view name) const {
    std::string plain = upper_case(name);
    if (plain.find('_') < plain.find_first_of("0123456789")) plain.erase(plain.find('_'), 1);  // As in LM_741.
    std::shared_ptr<const CataloguePart> best;
    for (const auto& part : parts_) {
        const std::size_t size = part->name.size();
        if (plain.starts_with(part->name) && !is_digit(plain[size]) && (!best || size > best->name.size())) best = part;
    }
    return best;
}

std::shared_ptr<const CataloguePart> Catalogue::guess_op_amp(std::string_view name, std::size_t units) {
    return std::make_shared<const CataloguePart>(
        CataloguePart{.name = upper_case(name),
                      .package_pins = lower_words(op_amp_packages.at(std::min<std::size_t>(units / 2, 2)).second),
                      .model_pins = lower_words(op_amp_pins),
                      .circuit = fmt::format("X1 {} generic_opamp", op_amp_pins),
                      .most_volts = 2 * most_design_volts,
                      .is_guess = true});
}

}  // namespace ecgtester::simulator::netlist
