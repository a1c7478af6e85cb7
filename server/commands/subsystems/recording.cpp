// FILE: the recording that plays, and what was taken from its file.
#include <fmt/core.h>

#include "instrument/storage/waveform_library.hpp"
#include "server/commands/command_set.hpp"
#include "server/commands/context.hpp"
#include "server/commands/file_parameter.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

using namespace scpi;

const Waveform& loaded_file(Session& session) {
    if (const WaveformPtr& file = tester(session).stimulus().file) return *file;
    static const Waveform none{.source = {}, .rate = not_a_number, .lowest = not_a_number, .highest = not_a_number};
    return none;
}

void tell_channel(Session& session) {
    const Interpretation& reading = loaded_file(session).reading;
    session.reply(reading.channels.empty()
                      ? "0,\"\""
                      : fmt::format("{},{}", reading.channel + 1, quote(reading.channels[reading.channel])));
}

void list_channels(Session& session) {
    std::string list;
    std::size_t number = 0;
    for (const std::string& label : loaded_file(session).reading.channels)
        list += fmt::format("{}{},{}", list.empty() ? "" : ",", ++number, quote(label));
    session.reply(list.empty() ? "0,\"\"" : list);
}

void list_gaps(Session& session) {
    in_background(session, [file = tester(session).stimulus().file](Services& /*all*/) {
        constexpr std::size_t most = 100'000;
        const std::span<const Gap> gaps = file ? file->volts.gaps() : std::span<const Gap>{};
        std::string list = std::to_string(gaps.size());
        for (const Gap& gap : gaps.first(std::min(gaps.size(), most)))
            list += fmt::format(",{},{}", gap.first, gap.count);
        return list;
    });
}

void describe_stored(Session& session, const std::string& name) {
    in_background(session, [name, files = files_for(session)](Services&) {
        return quote(description_of(read_waveform(files, {.name = name})));
    });
}

}  // namespace

void add_recording_commands(Tree& tree, SettingsTable& table) {
    tree.section("Recordings");
    table.setting(
        "[SOURce:]FILE", FileParameter{}, [](Settings& s) -> auto& { return s.file; },
        "Loads the waveform that FUNCtion FILE loops. The channel is a number from 1 or a quoted label. DEF "
        "leaves a value to the file, and an empty name unloads it");
    table.setting(
        "[SOURce:]FILE:LEADs", LeadFilesParameter{}, [](Settings& s) -> auto& { return s.lead_files; },
        "Loads I, II and V1 to V6 of a 12-lead recording. FUNCtion FILE then plays the lead that ECG:LEAD chooses, "
        "unless that is DEFault");
    table.setting(
        "[SOURce:]FILE:SCALe", Number{.min = -1000, .max = 1000, .preset = 1},
        [](Settings& s) -> auto& { return s.file_scale; }, "The factor on the waveform's volts");
    table.setting(
        "[SOURce:]FILE:OFFSet", Number{.unit = Unit::volt, .min = -1000, .max = 1000},
        [](Settings& s) -> auto& { return s.file_offset; },
        "Added to them first, to centre a recording of raw ADC counts");
    tree.command(
        "[SOURce:]FILE:RANGe?",
        [](Session& s) { s.reply(format_real(loaded_file(s).lowest) + ',' + format_real(loaded_file(s).highest)); },
        "The waveform's lowest and highest volts, before the offset and the scale");
    tree.command(
        "[SOURce:]FILE:MISSing?", [](Session& s) { s.reply(std::to_string(loaded_file(s).missing_samples)); },
        "How many of its samples were missing, and have been interpolated");
    tree.command(
        "[SOURce:]FILE:POINts?", [](Session& s) { s.reply(std::to_string(loaded_file(s).volts.size())); },
        "The waveform's length at its own rate");
    tree.command(
        "[SOURce:]FILE:SRATe?", [](Session& s) { s.reply(format_real(loaded_file(s).rate)); },
        "The waveform's own sample rate");
    tree.command("[SOURce:]FILE:CHANnel?", tell_channel, "The number and the quoted label of the channel that plays");
    tree.command("[SOURce:]FILE:CHANnel:CATalog?", list_channels,
                 "The number and the quoted label of each of the file's channels");
    tree.command(
        "[SOURce:]FILE:GAPS?", list_gaps,
        "How many gaps were bridged, and for each of the first 100000 its first sample, from 0, and its length");
    tree.command(
        "[SOURce:]FILE:DESCription?",
        [](Session& s) { s.reply(quote(tester(s).stimulus().file ? description_of(loaded_file(s)) : "")); },
        "What was taken from the file, in words: its format, channel, rate, unit, length and gaps");
    tree.command("[SOURce:]FILE:PREView?", takes(Text{"name"}), describe_stored,
                 "What FILE would take from a stored file, in words, without loading it");
}

}  // namespace ecgtester
