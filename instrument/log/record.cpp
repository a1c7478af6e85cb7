#include "instrument/log/record.hpp"

#include <chrono>
#include <nlohmann/json.hpp>
#include <set>

#include "instrument/base/enum_names.hpp"
#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/leads/paths.hpp"
#include "instrument/log/record_json.hpp"
#include "instrument/log/run_time.hpp"
#include "instrument/stimulus/setup.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester {

Calibration calibration_from_json(const Json& json) {
    Calibration calibration = board_in_a_report(json.value("analog", "stock"));
    for (const auto& figure : Calibration::figures()) {
        calibration.*figure.member = json.value(std::string{figure.name}, calibration.*figure.member);
    }
    calibration.date = json.value("date", "");
    calibration.valid_days = json.value("valid_days", 0);
    if (json.contains("not_measured"))
        calibration.not_measured = json.at("not_measured").get<std::vector<std::string>>();
    calibration.capacitor_table.clear();
    for (const Json& point : json.at("capacitor"))
        calibration.capacitor_table.push_back({point.at(0), point.at(1), point.at(2)});
    calibration.check();
    return calibration;
}

BoardNote board_from_json(const Json& json) {
    BoardNote board{json.at("simulated"), json.at("serial"), json.at("firmware")};
    if (const auto s = json.find("simulator"); s != json.end()) {
        board.simulator = SimulatorNote{s->at("device"), s->at("parasitics"), s->at("seed")};
        board.simulator->files = sources_from_json(s->value("files", Json::array()));
        if (const auto n = s->find("netlist"); n != s->end())
            board.simulator->netlist = {n->at("tolerance"), n->at("unit"), n->at("notes"), n->at("missing_noise"),
                                        n->at("restless")};
    }
    return board;
}

namespace {

constexpr std::string_view format_name = "ecgtester-run";
constexpr int format_version = 1;
constexpr auto state_names = enum_names<RunState>("running", "complete", "aborted", "fault", "interrupted");
constexpr auto role_names = enum_names<SourceFile::Role>("suite", "stimulus", "device", "recording");

Json flags_to_json(RunFlags flags) {
    return {{"stimulus_clipped", flags.stimulus_clipped}, {"adc_at_rail", flags.adc_at_rail}};
}
RunFlags flags_from_json(const Json& json) { return {json.at("stimulus_clipped"), json.at("adc_at_rail")}; }

Json time_to_json(UtcTime time) { return {{"unix_time", time.unix_time}, {"uncertainty", time.uncertainty}}; }

/// Of a record or of a line in its journal.
std::optional<UtcTime> first_sample_in(const Json& json) {
    const auto found = json.find("first_sample");
    if (found == json.end()) return std::nullopt;
    const UtcTime time{found->at("unix_time"), found->at("uncertainty")};
    constexpr double year_10000 = 253'402'300'800;
    if (time.unix_time < 0 || time.unix_time >= year_10000 || time.uncertainty < 0)
        throw Error(Fault::bad_format, "no run has the time {:g} +- {:g}", time.unix_time, time.uncertainty);
    return time;
}

Json input_to_json(const InputSummary& input) {
    Json json{{"sample_rate", input.settings.rate},
              {"volts_per_unit", input.settings.scale},
              {"samples", input.samples},
              {"planned_samples", input.planned_samples},
              {"lost_samples", input.lost},
              {"skipped_samples", input.skipped},
              {"start", input.start},
              {"arrival_rate", input.arrival_rate}};
    if (!input.settings.channels.empty()) json["channels"] = input.settings.channels;
    return json;
}

InputSummary input_from_json(const Json& json) {
    const auto within = [&](const char* key, double least, double most) {
        const double value = json.at(key);
        if (value < least || value > most) throw Error(Fault::bad_format, "no input has {:g} for {}", value, key);
        return value;
    };
    const auto count = [&](const char* key) {
        return static_cast<std::uint64_t>(within(key, 0, 2 * max_run_seconds * InputSettings::max_rate));
    };
    const auto channels = json.value("channels", std::vector<std::string>{});
    leads::check_labels(channels);
    return {.settings = {within("sample_rate", InputSettings::min_rate, InputSettings::max_rate),
                         within("volts_per_unit", 0, InputSettings::max_scale), channels},
            .planned_samples = count("planned_samples"),
            .samples = count("samples"),
            .skipped = count("skipped_samples"),
            .start = within("start", -max_run_seconds, max_run_seconds),
            .arrival_rate = json.at("arrival_rate"),
            .lost = count("lost_samples")};
}

Json entry_to_json(const TimedChange& entry) { return {{"index", entry.index}, {"set", change_to_json(entry.change)}}; }
TimedChange entry_from_json(const Json& json) { return {json.at("index"), change_from_json(json.at("set"))}; }

Json timeline_to_json(const Timeline& timeline) {
    Json json = Json::array({entry_to_json({0, Change::to(timeline.initial)})});
    for (const TimedChange& entry : timeline.changes) json.push_back(entry_to_json(entry));
    return json;
}

Timeline timeline_from_json(const Json& json, std::uint32_t rate) {
    if (rate < wire::min_rate || rate > wire::max_rate)
        throw Error(Fault::bad_format, "no run has a rate of {} Hz", rate);
    Timeline timeline{rate, entry_from_json(json.at(0)).change.applied_to({})};
    for (std::size_t i = 1; i < json.size(); ++i) timeline.insert(entry_from_json(json[i]));
    return timeline;
}

}  // namespace

Json calibration_to_json(const Calibration& calibration) {
    Json json{{"analog", calibration.design.name}};
    for (const auto& figure : Calibration::figures()) json[std::string{figure.name}] = calibration.*figure.member;
    if (!calibration.date.empty()) {
        json["date"] = calibration.date;
        json["not_measured"] = assumed_figures(calibration);
    }
    if (calibration.valid_days > 0) json["valid_days"] = calibration.valid_days;
    for (const auto& [control, capacitance, leakage] : calibration.capacitor_table) {
        json["capacitor"].push_back({control, capacitance, leakage});
    }
    return json;
}

Json sources_to_json(const std::vector<SourceFile>& files) {
    Json json = Json::array();
    for (const SourceFile& file : files) {
        json.push_back({{"role", role_names.name(file.role)},
                        {"name", file.name},
                        {"sha256", file.sha256},
                        {"shipped", file.shipped},
                        {"hides_shipped", file.hides_shipped}});
    }
    return json;
}

std::vector<SourceFile> sources_from_json(const Json& json) {
    std::vector<SourceFile> files;
    for (const Json& file : json) {
        files.push_back({role_names.value(file.at("role").get<std::string>()), file.at("name"), file.at("sha256"),
                         file.at("shipped"), file.at("hides_shipped")});
    }
    return files;
}

Json board_to_json(const BoardNote& board) {
    Json json{{"simulated", board.simulated}, {"serial", board.serial}, {"firmware", board.firmware}};
    if (const auto& s = board.simulator) {
        json["simulator"] = {{"device", s->device}, {"parasitics", s->parasitics}, {"seed", s->seed}};
        if (!s->files.empty()) json["simulator"]["files"] = sources_to_json(s->files);
        if (const auto& n = s->netlist) {
            json["simulator"]["netlist"] = {{"tolerance", n->tolerance},
                                            {"unit", n->unit},
                                            {"notes", n->notes},
                                            {"missing_noise", n->missing_noise},
                                            {"restless", n->restless}};
        }
    }
    return json;
}

std::vector<WaveformPtr> RunRecord::waveforms() const {
    std::vector<WaveformPtr> all;
    std::set<std::string> seen;
    const auto add = [&](const Change& change) {
        for (const WaveformPtr& waveform : change.waveforms()) {
            if (seen.insert(waveform->source.name + waveform->samples_sha256).second) all.push_back(waveform);
        }
    };
    add(Change::to(timeline.initial));
    for (const TimedChange& entry : timeline.changes) add(entry.change);
    return all;
}

void RunRecord::end(RunState state, std::string reason) {
    summary.state = state;
    summary.reason = std::move(reason);
    std::erase_if(timeline.changes, [&](const TimedChange& c) { return c.index >= delay_samples + summary.samples; });
}

std::string utc_now() {
    return iso_8601({std::chrono::duration<double>{std::chrono::system_clock::now().time_since_epoch()}.count()});
}

Json record_to_json(const RunRecord& record) {
    const RunSummary& run = record.summary;
    Json waveforms = Json::array();
    for (const WaveformPtr& waveform : record.waveforms()) waveforms.push_back(waveform_to_json(*waveform));
    Json json{{"format", format_name},
              {"format_version", format_version},
              {"id", run.id},
              {"state", state_names.name(run.state)},
              {"reason", run.reason},
              {"label", record.label},
              {"started", record.started},
              {"software", record.software},
              {"board", board_to_json(record.board)},
              {"sample_rate", run.rate},
              {"samples", run.samples},
              {"planned_samples", run.planned_samples},
              {"delay_samples", record.delay_samples},
              {"flags", flags_to_json(record.flags)},
              {"waveforms", std::move(waveforms)},
              {"calibration", calibration_to_json(run.calibration)},
              {"timeline", timeline_to_json(record.timeline)}};
    if (record.first_sample) json["first_sample"] = time_to_json(*record.first_sample);
    if (record.wiring) json["wiring"] = wiring_to_json(*record.wiring);
    if (!run.adc_channel.empty()) json["adc_channel"] = run.adc_channel;
    if (run.input) json["input"] = input_to_json(*run.input);
    return json;
}

RunRecord record_from_json(const Json& json) {
    check_format(json, format_name, format_version);
    for (const char* key : {"samples", "planned_samples", "delay_samples"}) {
        if (const double count = json.at(key); count < 0 || count > max_run_seconds * wire::max_rate)
            throw Error(Fault::bad_format, "no run has {:g} {}", count, key);
    }
    return {
        .summary = {.id = json.at("id"),
                    .state = state_names.value(json.at("state").get<std::string>()),
                    .reason = json.at("reason"),
                    .rate = json.at("sample_rate"),
                    .planned_samples = json.at("planned_samples"),
                    .samples = json.at("samples"),
                    .calibration = calibration_from_json(json.at("calibration")),
                    .input = json.contains("input") ? std::optional{input_from_json(json.at("input"))} : std::nullopt,
                    .adc_channel = json.value("adc_channel", "")},
        .label = json.at("label"),
        .started = json.at("started"),
        .software = json.at("software"),
        .board = board_from_json(json.at("board")),
        .delay_samples = json.at("delay_samples"),
        .flags = flags_from_json(json.at("flags")),
        .timeline = timeline_from_json(json.at("timeline"), json.at("sample_rate")),
        .first_sample = first_sample_in(json),
        .wiring = json.contains("wiring") ? std::make_shared<leads::Wiring>(leads::wiring_from_json(json.at("wiring")))
                                          : nullptr};
}

namespace journal {

std::string started(const std::string& time) { return Json{{"started", time}}.dump() + '\n'; }
std::string timed(UtcTime first_sample) { return Json{{"first_sample", time_to_json(first_sample)}}.dump() + '\n'; }
std::string changed(const TimedChange& change) { return entry_to_json(change).dump() + '\n'; }
std::string flagged(RunFlags flags) { return Json{{"flags", flags_to_json(flags)}}.dump() + '\n'; }
std::string input_began(double start) { return Json{{"input_start", start}}.dump() + '\n'; }

void replay(std::string_view lines, RunRecord& record) {
    for (const std::string_view line : split(lines, '\n')) {
        const Json entry = Json::parse(line, nullptr, false);
        if (entry.is_discarded()) return;  // The end, or a line that a crash cut short.
        if (entry.contains("started")) record.started = entry.at("started");
        if (const auto time = first_sample_in(entry)) record.first_sample = time;
        if (entry.contains("flags")) record.flags = flags_from_json(entry.at("flags"));
        if (entry.contains("input_start") && record.summary.input)
            record.summary.input->start = entry.at("input_start");
        if (entry.contains("index")) record.timeline.insert(entry_from_json(entry));
    }
}

}  // namespace journal
}  // namespace ecgtester
