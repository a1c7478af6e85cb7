#include "instrument/stimulus/change_json.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "instrument/base/enum_names.hpp"

namespace ecgtester {
namespace {

constexpr auto names_of(Function /*kind*/) {
    return enum_names<Function>("ecg", "file", "sinusoid", "square", "triangle", "pulse", "triangular_pulse",
                                "haversine", "exponential", "off");
}
constexpr auto names_of(Shape /*kind*/) {
    return enum_names<Shape>("constant", "square", "rising_ramp", "falling_ramp", "triangle", "sinusoid", "file");
}
constexpr auto names_of(CapacitorMode /*kind*/) { return enum_names<CapacitorMode>("capacitance", "voltage"); }
constexpr auto names_of(FrequencyMode /*kind*/) { return enum_names<FrequencyMode>("fixed", "sweep"); }
constexpr auto names_of(Spacing /*kind*/) { return enum_names<Spacing>("linear", "logarithmic"); }
constexpr auto names_of(EcgShape /*kind*/) { return enum_names<EcgShape>("natural", "triangle"); }
constexpr auto names_of(EcgLead /*kind*/) {
    return enum_names<EcgLead>("default", "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6",
                               "all");
}
constexpr auto names_of(PacerMode /*kind*/) {
    return enum_names<PacerMode>("off", "atrial", "ventricular", "dual", "asynchronous");
}
constexpr auto names_of(PacedQrs /*kind*/) { return enum_names<PacedQrs>("unchanged", "wide"); }
constexpr auto names_of(Coupling /*kind*/) { return enum_names<Coupling>("automatic", "capacitive"); }
constexpr auto names_of(Rhythm /*kind*/) {
    return enum_names<Rhythm>("normal_sinus", "sinus_arrhythmia", "atrial_fibrillation", "atrial_flutter",
                              "supraventricular_tachycardia", "premature_atrial", "premature_ventricular", "bigeminy",
                              "trigeminy", "couplet", "ventricular_tachycardia", "torsades", "ventricular_fibrillation",
                              "asystole", "missed_beat", "first_degree_block", "second_degree_block",
                              "third_degree_block", "left_bundle_block", "right_bundle_block");
}

WaveformPtr waveform_from_json(const Json& json) {
    if (json.is_null()) return nullptr;
    WaveformSource source{.name = json.at("name")};
    if (const auto channel = json.find("channel"); channel != json.end()) {
        source.channel = channel->is_string() ? WaveformSource::Channel{channel->get<std::string>()}
                                              : WaveformSource::Channel{channel->get<std::size_t>()};
    }
    if (json.contains("given_rate")) source.rate = json.at("given_rate").get<double>();
    if (json.contains("given_volts_per_unit")) source.volts_per_unit = json.at("given_volts_per_unit").get<double>();
    source.shape_only = json.value("shape_only", false);
    Waveform waveform{source, json.at("sha256"), json.at("samples_sha256"), json.at("rate"),
                      json.at("missing_samples")};
    waveform.unscaled_sha256 = json.value("unscaled_sha256", "");
    return std::make_shared<Waveform>(std::move(waveform));
}

template <class T>
Json value_to_json(const T& value) {
    if constexpr (std::is_enum_v<T>) {
        return names_of(value).name(value);
    } else if constexpr (std::is_same_v<T, WaveformPtr>) {
        return value ? waveform_to_json(*value) : Json{};
    } else if constexpr (std::is_same_v<T, LeadFiles>) {
        Json list;
        for (const WaveformPtr& waveform : value) {
            if (waveform) list.push_back(waveform_to_json(*waveform));
        }
        return list;
    } else {
        return value;
    }
}

template <class T>
FieldValue value_from_json(const Json& json, const T& example) {
    if constexpr (std::is_enum_v<T>) {
        return names_of(example).value(json.get<std::string>());
    } else if constexpr (std::is_same_v<T, WaveformPtr>) {
        return waveform_from_json(json);
    } else if constexpr (std::is_same_v<T, LeadFiles>) {
        LeadFiles files;
        for (std::size_t i = 0; i < files.size() && !json.is_null(); ++i) {
            if (files.at(i) = waveform_from_json(json.at(i)); !files.at(i))
                throw Error(Fault::bad_format, "a 12-lead recording lacks a lead");
        }
        return files;
    } else {
        return json.get<T>();
    }
}

}  // namespace

Json waveform_to_json(const Waveform& waveform) {
    const WaveformSource& source = waveform.source;
    Json json{{"name", source.name}};
    if (source.channel) std::visit([&](const auto& channel) { json["channel"] = channel; }, *source.channel);
    if (source.rate) json["given_rate"] = *source.rate;
    if (source.volts_per_unit) json["given_volts_per_unit"] = *source.volts_per_unit;
    if (source.shape_only) json["shape_only"] = true;
    json["rate"] = waveform.rate;
    json["missing_samples"] = waveform.missing_samples;
    json["sha256"] = waveform.file_sha256;
    json["samples_sha256"] = waveform.samples_sha256;
    if (!waveform.unscaled_sha256.empty()) json["unscaled_sha256"] = waveform.unscaled_sha256;
    return json;
}

Json change_to_json(const Change& change) {
    Json json = Json::object();
    for (const auto& [field, value] : change.assignments()) {
        json[field_keys()[field]] = std::visit([](const auto& v) { return value_to_json(v); }, value);
    }
    if (change.restarts()) json["restart"] = true;
    return json;
}

Change change_from_json(const Json& json) {
    static const Change examples = Change::to(Settings{});
    Change change;
    for (const auto& item : json.items()) {
        if (item.key() == "restart" && item.value() == true) {
            change.restart();
            continue;
        }
        const auto key = std::ranges::find(field_keys(), item.key());
        if (key == field_keys().end()) {
            throw Error(Fault::bad_format, "\"{:.40}\" is not a setting this version knows", item.key());
        }
        const auto& [field, example] = examples.assignments()[static_cast<FieldId>(key - field_keys().begin())];
        change.set_field(field, std::visit([&](const auto& e) { return value_from_json(item.value(), e); }, example));
    }
    return change;
}

void check_format(const Json& json, std::string_view format, int newest) {
    if (json.at("format") != format) throw Error(Fault::bad_format, "its format is not \"{}\"", format);
    if (const int version = json.at("format_version"); version > newest) {
        throw Error(Fault::bad_format, "its format version is {}, and this release reads up to {}; upgrade ecgtester",
                    version, newest);
    }
}

}  // namespace ecgtester
