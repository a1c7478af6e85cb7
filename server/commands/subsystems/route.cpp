// ROUTe, and the other commands that say how a device with several leads is connected and read.
#include <fmt/ranges.h>

#include "server/commands/command_set.hpp"
#include "server/commands/jobs/jobs.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/selection.hpp"
#include "server/commands/wirings.hpp"

namespace ecgtester {
namespace {

/// The rest of the arguments, each a text. One empty text stands for none.
struct LabelsParameter {
    using Value = std::vector<std::string>;
    static constexpr scpi::Arity arity{.least = 1, .most = leads::max_channels};

    [[nodiscard]] static Value parse(std::span<const scpi::Argument> arguments) {
        Value labels;
        for (const scpi::Argument& argument : arguments) labels.emplace_back(trim(scpi::Text{"label"}.parse(argument)));
        if (labels == Value{""}) labels.clear();
        leads::check_labels(labels);
        return labels;
    }
    [[nodiscard]] static Value limit(scpi::Limit /*which*/) { return {}; }
    [[nodiscard]] static std::string format(const Value& labels) { return quoted_list(labels); }
    [[nodiscard]] static std::string describe() { return "<labels>"; }
};

void choose_wiring(Session& session, const std::string& name) {
    if (name.empty() && !tester(session).setup().wiring) return;
    in_background(
        session, [name, files = files_for(session)](Services&) { return find_wiring(files, name); },
        [](Session& s, const leads::WiringPtr& wiring) {
            s.check_lock();
            tester(s).set_wiring(wiring);
        });
}

std::string wiring_name(Session& session) {
    const leads::WiringPtr& wiring = tester(session).setup().wiring;
    return wiring ? wiring->name : "";
}

void name_channels(Session& session, const std::vector<std::string>& labels) {
    ExternalInput& input = tester(session).input();
    InputSettings settings = input.settings();
    if (std::exchange(settings.channels, labels) == labels) return;
    tester(session).check_idle(Fault::conflict);
    if (const auto& simulation = services(session).simulation;
        input.simulated() || (simulation && simulation->has_channels()))
        throw Error(Fault::conflict, "the simulated device names its own channels; choose another by SIM:DUT");
    input.set(settings);
}

std::vector<std::string> channels_of(const RunSummary& run) {
    if (run.input) return run.input->settings.channels;
    return run.adc_channel.empty() ? std::vector<std::string>{} : std::vector{run.adc_channel};
}

/// The label may be meant for the run that FETCh reads, or for the next one.
void choose_channel(Session& session, const std::string& label) {
    InputSettings known = tester(session).input().settings();
    const std::shared_ptr<Job>& job = job_of(session, Job::Kind::run);
    if (const std::shared_ptr<const Run> run = client(session).recalled ? client(session).recalled
                                               : job                    ? job->run
                                                                        : nullptr) {
        for (const std::string& recorded : channels_of(run->summary)) {
            if (std::ranges::count(known.channels, recorded) == 0) known.channels.push_back(recorded);
        }
    }
    const std::size_t index = known.channel_index(label);
    client(session).channel = label.empty() ? "" : known.channels[index];
}

void list_run_channels(Session& session) {
    await_selected_run(session, [](Session& s, const auto& run) { s.reply(quoted_list(channels_of(run->summary))); });
}

}  // namespace

leads::WiringPtr find_wiring(const UserFiles& files, const std::string& name) {
    constexpr std::uint64_t largest_file = 1 << 16;
    if (name.empty()) return nullptr;
    if (leads::WiringPtr shipped = leads::shipped_wiring(name)) return shipped;
    const std::string file = json_stem(name) + ".json";
    try {
        return std::make_shared<leads::Wiring>(
            leads::parse_wiring(to_utf8(file), clean_text(read_file(files.find(file), largest_file))));
    } catch (const Error& error) {
        if (error.fault() != Fault::not_found) throw Error(error.fault(), "{}: {}", file, error.what());
        throw Error(Fault::not_found, "there is no wiring {:.40}; upload it, or take one of {}", name,
                    fmt::join(leads::shipped_wiring_names(), ", "));
    }
}

leads::Path chosen_path(Session& session) {
    const InputSettings device = tester(session).input().settings();
    const std::size_t index = device.channel_index(client(session).channel);
    return {tester(session).setup().wiring, {device.channels.empty() ? "" : device.channels[index], index}};
}

void add_route_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("A device with several leads");
    tree.setting(
        "ROUTe:WIRing", Text{"name", ""}, wiring_name, choose_wiring,
        "How the electrodes are joined to the signal: a shipped wiring or an uploaded <name>.json. A suite then "
        "grades every channel that it names. An empty name is for a device with one lead");
    tree.command(
        "ROUTe:WIRing:CATalog?", [](Session& s) { s.reply(quoted_list(leads::shipped_wiring_names())); },
        "The names of the shipped wirings");
    tree.setting(
        "INPut:CHANnels", LabelsParameter{}, [](Session& s) { return tester(s).input().settings().channels; },
        name_channels,
        "The labels of the device's channels, each in quotes. INPut:DATA then takes their samples interleaved in this "
        "order, and its "
        "index counts each set of them once. An empty label is for a device with one channel");
    tree.setting(
            "FETCh:CHANnel", Text{"label", ""}, [](Session& s) { return client(s).channel; }, choose_channel,
            "The channel that this connection's FETCh and MEASure read. An empty label is for the first")
        .effect = Effect::own;
    tree.command("FETCh:CHANnel:CATalog?", list_run_channels, "The labels of the channels of the run that FETCh reads");
}

}  // namespace ecgtester
