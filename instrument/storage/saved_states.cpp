#include "instrument/storage/saved_states.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "instrument/base/enum_names.hpp"
#include "instrument/stimulus/change_json.hpp"

namespace ecgtester {
namespace {

constexpr std::string_view state_format = "ecgtester-state";
constexpr int state_version = 1;
constexpr auto trigger_names = enum_names<TriggerSource>("immediate", "bus", "external");
constexpr auto slope_names = enum_names<TriggerSlope>("positive", "negative");

std::filesystem::path slot_path(const DataFolder& folder, int slot) {
    return folder.states() / fmt::format("{}.json", slot);
}

Sequence sequence_from_json(const Json& json) {
    Sequence sequence;
    for (const Json& step : json) sequence.push_back({step.at("seconds"), change_from_json(step.at("set"))});
    const auto in_range = [](const Step& step) { return step.seconds >= 0 && step.seconds <= max_run_seconds; };
    if (sequence.size() > max_steps || !std::ranges::all_of(sequence, in_range) ||
        !std::ranges::is_sorted(sequence, {}, &Step::seconds)) {
        throw Error(Fault::bad_format, "its sequence is out of order or out of range");
    }
    return sequence;
}

}  // namespace

void save_state(const DataFolder& folder, int slot, const Setup& setup) {
    Json sequence = Json::array();
    for (const auto& [seconds, change] : setup.sequence)
        sequence.push_back({{"seconds", seconds}, {"set", change_to_json(change)}});
    Json json{{"format", state_format},
              {"format_version", state_version},
              {"output", setup.output},
              {"sample_rate", setup.acquisition.rate},
              {"seconds", setup.acquisition.seconds},
              {"delay", setup.acquisition.delay},
              {"trigger", trigger_names.name(setup.acquisition.trigger)},
              {"trigger_slope", slope_names.name(setup.acquisition.slope)},
              {"trigger_output", setup.acquisition.trigger_output},
              {"stimulus", change_to_json(Change::to(setup.stimulus))},
              {"sequence", std::move(sequence)}};
    if (setup.wiring) json["wiring"] = wiring_to_json(*setup.wiring);
    folder.write(slot_path(folder, slot), pieces_of(json.dump(1) + '\n'));
}

Setup recall_state(const DataFolder& folder, int slot, const Setup& presets, const UserFiles& files,
                   WaveformLibrary& waveforms) {
    if (!exists(slot_path(folder, slot))) throw Error(Fault::not_found, "nothing has been saved as state {}", slot);
    const std::string text = File{slot_path(folder, slot), File::Mode::read}.read_all();
    Setup setup = presets;
    setup.stimulus.pacer.qrs = Pacer{}.qrs;  // What a state without this key played, which is not the preset.
    Change stimulus;
    try {
        const Json json = Json::parse(text);
        check_format(json, state_format, state_version);
        setup.output = json.at("output");
        setup.acquisition = {json.at("sample_rate"), json.at("seconds"), json.at("delay"),
                             trigger_names.value(json.at("trigger").get<std::string>())};
        setup.acquisition.slope = slope_names.value(json.value("trigger_slope", "positive"));
        setup.acquisition.trigger_output = json.value("trigger_output", false);
        if (json.contains("wiring"))
            setup.wiring = std::make_shared<leads::Wiring>(leads::wiring_from_json(json.at("wiring")));
        stimulus = change_from_json(json.at("stimulus"));
        setup.sequence = sequence_from_json(json.at("sequence"));
    } catch (const std::exception& error) {
        throw Error(Fault::bad_format, "state {} cannot be read: {}", slot, error.what());
    }
    std::vector<Change*> changes{&stimulus};
    for (Step& step : setup.sequence) changes.push_back(&step.change);
    waveforms.load_named(files, changes);
    stimulus.apply(setup.stimulus);
    return setup;
}

}  // namespace ecgtester
