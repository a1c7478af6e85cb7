// SUITe:LOT, :STATion, :NOTE and :NEXT.
#include "server/commands/suites/suite_traceability.hpp"

#include "instrument/reports/serial_number.hpp"
#include "server/commands/label_text.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t max_notes = 32;

std::string checked_lot(const std::string& lot) { return trimmed_serial(label_text(lot, "a lot")); }

std::string checked_station(const std::string& name) { return trimmed_serial(label_text(name, "a station's name")); }

/// Without a value, `key` is KEY=VALUE. It replaces an earlier note with that key.
void put_note(Notes& notes, std::string key, std::optional<std::string> value) {
    if (!value) {
        const std::size_t equals = key.find('=');
        if (equals == std::string::npos)
            throw Error(Fault::out_of_range, "a note is KEY=VALUE, such as supply=3.31 V; got '{:.40}'", to_utf8(key));
        value = key.substr(equals + 1);
        key.resize(equals);
    }
    key = trimmed_serial(label_text(key, "a note's key"));
    if (key.empty()) throw Error(Fault::out_of_range, "a note needs a key, as in supply=3.31 V");
    const std::string text = label_text(*value, "a note's value");
    if (const auto same = std::ranges::find(notes, key, &Notes::value_type::first); same != notes.end()) {
        same->second = text;
        return;
    }
    if (notes.size() == max_notes) throw Error(Fault::too_large, "a report holds {} notes", max_notes);
    notes.emplace_back(key, text);
}

struct NotesParameter {
    using Value = std::vector<std::string>;
    static constexpr scpi::Arity arity{.least = 0, .most = max_notes};

    [[nodiscard]] static Value parse(std::span<const scpi::Argument> arguments) {
        Value notes;
        for (const scpi::Argument& argument : arguments) notes.push_back(scpi::Text{"note"}.parse(argument));
        return notes;
    }
    [[nodiscard]] static std::string describe() { return "[<notes>]"; }
};

/// A script may open a connection for each command. But the notes of one that is still open are for its own unit.
Notes pending_notes(Session& session) {
    const bool is_writer_there = session.device().find_session(services(session).note_writer) != nullptr;
    return is_writer_there ? client(session).markings.notes.value_or(Notes{}) : marking(session, &Markings::notes);
}

void set_notes(Session& session, const Notes& notes) {
    set_marking(session, &Markings::notes, notes);
    services(session).note_writer = session.number();
}

void add_note(Session& session, const std::string& key, const std::optional<std::string>& value) {
    Notes notes = pending_notes(session);
    put_note(notes, key, value);
    set_notes(session, notes);
}

void show_notes(Session& session) {
    std::vector<std::string> notes;
    for (const auto& [key, value] : pending_notes(session)) notes.push_back(fmt::format("{}={}", key, value));
    session.reply(quoted_list(notes));
}

void mark_next_suite(Session& session, const std::optional<std::string>& lot, const std::optional<std::string>& station,
                     const std::vector<std::string>& notes) {
    Markings next;
    if (lot) next.lot = checked_lot(*lot);
    if (station) next.station = checked_station(*station);
    Notes given;
    for (const std::string& note : notes) {
        if (!note.empty()) put_note(given, note, std::nullopt);
    }
    if (!notes.empty()) next.notes = given;
    client(session).next_suite = next;
}

}  // namespace

Traceability take_traceability(Session& session) {
    const Markings next = std::exchange(client(session).next_suite, {});
    return {next.lot.value_or(marking(session, &Markings::lot)),
            next.station.value_or(marking(session, &Markings::station)), next.notes.value_or(pending_notes(session))};
}

void use_up_notes(Session& session, const Notes& notes) {
    if (auto& own = client(session).markings.notes; own == notes) own = Notes{};
    if (auto& offered = services(session).markings.notes; offered == notes) offered.reset();
}

void add_traceability_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.setting(
        "SUITe:LOT", Text{"lot"}, [](Session& s) { return marking(s, &Markings::lot); },
        [](Session& s, const std::string& lot) { set_marking(s, &Markings::lot, checked_lot(lot)); },
        "The production lot, for later reports");
    tree.setting(
        "SUITe:STATion", Text{"name"}, [](Session& s) { return marking(s, &Markings::station); },
        [](Session& s, const std::string& name) { set_marking(s, &Markings::station, checked_station(name)); },
        "The test station, for later reports");
    tree.command("SUITe:NOTE", takes(Text{"key"}, Optional{Text{"value"}}), add_note,
                 "Adds a note, such as another instrument's reading, to the next report alone. One string KEY=VALUE "
                 "does the same")
        .effect = Effect::shared;
    tree.command("SUITe:NOTE?", show_notes, "The notes for the next report, each as KEY=VALUE");
    tree.command(
            "SUITe:NOTE:CLEar", [](Session& s) { set_notes(s, {}); }, "Drops those notes")
        .effect = Effect::shared;
    tree.command("SUITe:NEXT", takes(Optional{Text{"lot"}}, Optional{Text{"station"}}, NotesParameter{}),
                 mark_next_suite,
                 "Takes the place of SUITe:LOT, :STATion and :NOTE for this connection's next SUITe:RUN or :GRADe "
                 "alone. Each note is a string KEY=VALUE")
        .effect = Effect::shared;
}

}  // namespace ecgtester
