#include "instrument/formats/netlist/design.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/bench/breaks.hpp"
#include "instrument/formats/netlist/bench/relevance.hpp"
#include "instrument/formats/netlist/bench/sources.hpp"
#include "instrument/formats/netlist/bench/supplies.hpp"
#include "instrument/formats/netlist/bench/terminals.hpp"
#include "instrument/formats/netlist/bench/wiring.hpp"
#include "instrument/formats/netlist/deck.hpp"
#include "instrument/formats/netlist/parameters.hpp"
#include "instrument/formats/netlist/parts/amplifiers.hpp"
#include "instrument/formats/netlist/parts/transcript.hpp"
#include "instrument/formats/netlist/top_level.hpp"
#include "instrument/formats/netlist/writer.hpp"

namespace ecgtester::simulator {
namespace netlist {
namespace {

/// A design's cards, with a model for each of its parts.
struct Loaded {
    Deck deck;
    std::unique_ptr<Block> top;
    Transcript transcript{};
};

Loaded load_drawing(const drawings::Drawing& drawing, const Design& design, const FileSource& files,
                    std::vector<std::string>& notes) {
    for (const std::string& note : drawing.notes) add_note(notes, note);
    Loaded loaded{read_cards(directives_of(drawing, files, notes), design.file, files, notes), nullptr};
    loaded.deck.title = design.file;
    loaded.top = nest(loaded.deck.cards, design.file);
    Models models{*loaded.top, files, notes};
    loaded.transcript = transcribe(drawing, design, models, *loaded.top);
    models.complete();
    return loaded;
}

Loaded load_netlist(const std::string& bytes, const Design& design, const FileSource& files,
                    std::vector<std::string>& notes) {
    Loaded loaded{read_deck(bytes, design.file, files, notes), nullptr, {{}, design.remove}};
    loaded.top = nest(loaded.deck.cards, design.file);
    Block& top = *loaded.top;
    if (loaded.deck.first_line && is_really_a_part(*loaded.deck.first_line, top)) {
        top.parts.insert(top.parts.begin(), *loaded.deck.first_line);
        loaded.deck.title.clear();
        add_note(notes, "Line 1 is read as a part, although SPICE would take it for the title");
    }
    unwrap(top, design, notes);
    replace_parts(top, design);
    Models{top, files, notes}.complete();
    return loaded;
}

Loaded load(const Design& design, const FileSource& files, std::vector<std::string>& notes) {
    drawings::refuse_other_drawings(design.file);
    const std::optional<std::string> bytes = files(design.file);
    if (!bytes) throw Error(Fault::not_found, "there is no netlist {}; upload it first", design.file);
    std::vector<std::string> electrodes{"la", "ra"};
    for (const std::string& input : design.nodes.inputs()) electrodes.push_back(lower_case(input));
    const auto drawing = drawings::read_drawing(design.file, *bytes, files, electrodes);
    return drawing ? load_drawing(*drawing, design, files, notes) : load_netlist(*bytes, design, files, notes);
}

std::optional<double> nominal_gain_of(const Block& top) {
    Definitions definitions;
    for (const Card& directive : top.directives) definitions.add(directive);
    const auto found = definitions.parameters.find("nominal_gain");
    if (found == definitions.parameters.end()) return std::nullopt;
    const std::optional<double> gain = spice_number(found->second.body);
    if (!(gain > 0)) refuse(found->second.at, "nominal_gain takes a plain number above zero, such as 330");
    return gain;
}

Netlist read(const Design& design, const FileSource& files) {
    Netlist result;
    std::vector<std::string>& notes = result.notes;
    auto [deck, top, transcript] = load(design, files, notes);
    Hints& hints = transcript.hints;
    const std::vector<Element> removed = remove_parts(*top, transcript.remove);
    drop_connectors(*top, notes);
    Bodies bodies;
    std::vector<Element> elements = bodies.of(*top);
    bodies.check_size(elements);
    result.title = deck.title;
    result.nominal_gain = nominal_gain_of(*top);
    result.body = design.body;

    Doubts doubts{design};
    raise_what_hides_parts(hints, doubts);
    add_supplies(elements, design, bodies, hints);
    result.terminals = find_terminals(elements, removed, design, hints, doubts, notes);
    find_breaks(elements, design, hints, result);
    if (hints.is_drawing) keep_what_matters(elements, hints, result);
    take_remarks(elements, hints, result, doubts);
    take_out_sources(elements, removed, design, bodies, doubts, result);
    doubts.raise();
    check_ground(elements, design, bodies);

    const Terminals as_written = result.terminals;
    Speller spell{notes};
    write_cards(*top, elements, deck.steps, bodies, spell, result);
    const std::vector<FlatPart> parts = flatten(*top, elements, hints, bodies, spell);
    result.amplifiers = amplifiers_among(parts);
    std::ranges::copy(notes_on_stand_ins(parts, hints.is_drawing), std::back_inserter(notes));
    std::ranges::copy(wiring_errors_in(parts, as_written), std::back_inserter(result.wiring_errors));
    return result;
}

}  // namespace
}  // namespace netlist

bool is_netlist(std::string_view name) {
    const std::string lower = lower_case(name);
    return lower.ends_with(".cir.out") ||  // As eSim writes them.
           netlist::among(lower.substr(std::min(lower.rfind('.'), lower.size())), ".cir .net .sp .spice .ckt");
}

bool is_design(std::string_view name) { return is_netlist(name) || drawings::is_drawing(name); }

void refuse_other_designs(std::string_view name) { drawings::refuse_other_drawings(name); }

Netlist read_netlist(const Design& design, const FileSource& files) {
    return netlist::read(design, [&](const std::string& path) {
        const std::string name = netlist::base_name(path);
        return name.empty() || name.starts_with('.') ? std::nullopt : files(name);
    });
}

void ask_for_files(const Design& design, const FileSource& files) {
    std::vector<std::string> notes;
    try {
        netlist::load(design, files, notes);
    } catch (const Error&) {
        return;  // Whoever reads the design will be told.
    }
}

}  // namespace ecgtester::simulator
