// INSPect: how a file would be understood, in full and as JSON, for a client that lets its user correct that.
#include <nlohmann/json.hpp>

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/reader.hpp"
#include "instrument/leads/lead.hpp"
#include "instrument/reports/json_parts.hpp"
#include "instrument/storage/waveform_library.hpp"
#include "server/commands/command_set.hpp"
#include "server/commands/file_parameter.hpp"
#include "server/commands/replies.hpp"
#include "server/simulation/device_files.hpp"

namespace ecgtester {
namespace {

Json names_of_files(const UserFiles& files) {
    Json names = Json::array();
    for (const SourceFile& file : files.sources({})) names.push_back(file.name);
    return names;
}

/// The samples are only counted, so the file may have any length.
Json recording_as_understood(const UserFiles& files, const WaveformSource& source) {
    check_file_name(source.name);
    const Recording recording = read_recording(
        main_file(files, source.name), source, [&](const std::string& name) { return files.find_companion(name); },
        [](Recording& so_far) { so_far.drop(so_far.values.size()); });
    const Interpretation& reading = recording.reading;
    Json channels = Json::array();
    for (const std::string& label : reading.channels)
        channels.push_back({{"label", to_utf8(label)}, {"is_lead", leads::lead_in(label).has_value()}});
    return {{"format", reading.format},
            {"channels", std::move(channels)},
            {"channel", reading.channel + 1},
            {"samples", recording.length()},
            {"rate", or_null(recording.rate)},
            {"rate_problem", recording.rate_problem},
            {"volts_per_unit", or_null(recording.volts_per_unit)},
            {"cautions", reading.cautions},
            {"files", names_of_files(files)}};
}

Json device_keys(const simulator::Design& design) { return Json::parse(to_utf8(simulator::device_file_for(design))); }

/// A refusal is part of the reply, because the error queue would cut it off at 255 characters.
Json device_as_understood(const UserFiles& files, const std::string& name) {
    Json json{{"problems", Json::array()}, {"guess", nullptr}, {"design", nullptr}, {"notes", Json::array()}};
    try {
        const FoundDevice found = find_device_named(files, name);
        json["digital"] = found.device.sampling.has_value();
        json["files"] = names_of_files(files);
        if (const auto& netlist = found.device.netlist) {
            json["design"] = device_keys({.file = name, .nodes = netlist->terminals, .body = netlist->body});
            json["design"].erase("netlist");
            json["design"].erase("remove");
            json["notes"] = netlist->notes;
            json["nominal_gain"] = or_null(netlist->nominal_gain);
        }
    } catch (const simulator::Unclear& unclear) {
        json["problems"] = unclear.reasons();
        json["guess"] = device_keys(unclear.guess());
    } catch (const Error& error) {
        json["problems"].push_back(error.what());
    }
    return json;
}

void inspect_recording(Session& session, const std::string& name, const std::optional<WaveformSource::Channel>& channel,
                       std::optional<double> rate) {
    const auto read = [source = WaveformSource{name, channel, rate}, files = files_for(session)](Services&) {
        return download_of_text(json_text(recording_as_understood(files, source), 1));
    };
    in_slow_lane(session, read, reply_block);
}

void inspect_device(Session& session, const std::string& name) {
    const auto read = [name, files = files_for(session, Shipped::devices)](Services&) {
        return download_of_text(json_text(device_as_understood(files, name), 1));
    };
    in_slow_lane(session, read, reply_block);
}

}  // namespace

void add_inspection_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("Files");
    tree.command("MMEMory:INSPect:RECording?",
                 takes(Text{"name"}, Optional{ChannelParameter{}}, Optional{Named{"rate", file_rate_parameter}}),
                 inspect_recording,
                 "A block of JSON: a recording's format and channels, and the rate and unit that it states. Nothing is "
                 "loaded");
    tree.command("MMEMory:INSPect:DEVice?", takes(Text{"name"}), inspect_device,
                 "A block of JSON: the terminals and notes with which SIMulate:DUT would connect this device, or its "
                 "problems and the best guesses. Nothing is connected");
}

}  // namespace ecgtester
