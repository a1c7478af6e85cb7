#include "firmware/simulator/device.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

namespace ecgtester::simulator {
namespace {

using nlohmann::json;

constexpr std::size_t max_stages = 24;

/// One JSON object, read key by key. finish() refuses the keys that nobody asked for, which are usually typing errors.
class Object {
public:
    Object(const json& value, std::string path) : value_(value), path_(std::move(path)) {
        if (!value.is_object()) throw DeviceError(fmt::format("{} must be an object", name()));
    }

    const json* find(const std::string& key) {
        known_.push_back(key);
        const auto entry = value_.find(key);
        return entry == value_.end() || entry->is_null() ? nullptr : &*entry;
    }

    std::optional<double> number(const std::string& key, double min, double max) {
        const json* entry = find(key);
        if (entry == nullptr) return std::nullopt;
        if (!entry->is_number() || *entry < min || *entry > max)
            refuse(key, fmt::format("a number from {:g} to {:g}", min, max));
        return entry->get<double>();
    }

    void read(const std::string& key, double& target, double min, double max) {
        target = number(key, min, max).value_or(target);
    }

    std::optional<Rails> rails(const std::string& key) {
        const json* entry = find(key);
        if (entry == nullptr) return std::nullopt;
        const json& pair = *entry;
        if (!pair.is_array() || pair.size() != 2 || !pair[0].is_number() || !pair[1].is_number() ||
            pair[0] >= pair[1]) {
            refuse(key, "[low, high] in volts, the lower first");
        }
        return Rails{pair[0].get<double>(), pair[1].get<double>()};
    }

    std::optional<Object> object(const std::string& key) {
        const json* entry = find(key);
        return entry == nullptr ? std::nullopt : std::make_optional<Object>(*entry, name(key));
    }

    void finish() const {
        for (const auto& entry : value_.items()) {
            if (std::ranges::find(known_, entry.key()) != known_.end()) continue;
            std::string keys;
            for (const std::string& key : known_) (keys += keys.empty() ? "" : ", ") += key;
            throw DeviceError(fmt::format("{} has no key \"{:.40}\"; it takes {}", name(), entry.key(), keys));
        }
    }

    [[noreturn]] void refuse(const std::string& key, std::string_view wanted) const {
        const json& got = value_.at(key);
        throw DeviceError(fmt::format("{} takes {}, got {:.40}", name(key), wanted, got.dump(-1, ' ', true)));
    }

    [[nodiscard]] std::string name() const { return path_.empty() ? "a device" : path_; }
    [[nodiscard]] std::string name(const std::string& key) const { return path_.empty() ? key : path_ + '.' + key; }

private:
    const json& value_;
    std::string path_;
    std::vector<std::string> known_;
};

FastRestore read_fast_restore(Object object) {
    FastRestore restore;
    object.read("threshold", restore.threshold, 1e-3, 1e3);
    object.read("switch_resistance", restore.switch_resistance, 1, 1e9);
    object.read("integrator_time", restore.integrator_time, 1e-3, 100);
    object.read("filter_time", restore.filter_time, 0, restore.integrator_time);
    object.read("lead_off_resistance", restore.lead_off_resistance, 0, 1e15);
    object.finish();
    return restore;
}

Servo read_servo(Object object) {
    Servo servo;
    object.read("resistance", servo.resistance, 1e3, 1e12);
    object.read("capacitance", servo.capacitance, 1e-12, 1e-2);
    object.read("compensation_resistance", servo.compensation_resistance, 1, 1e12);
    object.read("range", servo.range, 1e-3, 1e3);
    if (auto restore = object.object("fast_restore")) servo.fast_restore = read_fast_restore(*restore);
    object.finish();
    return servo;
}

std::array<double, 3> read_coefficients(Object& object, const std::string& key) {
    const json* list = object.find(key);
    if (list == nullptr) return {1, 0, 0};
    if (!list->is_array() || list->empty() || list->size() > 3 || !std::ranges::all_of(*list, &json::is_number)) {
        object.refuse(key, "one to three numbers");
    }
    std::array<double, 3> values{};
    std::copy(list->begin(), list->end(), values.begin());
    return values;
}

Digital read_digital(Object object) {
    Digital digital{object.number("sample_rate", 10, 1e5).value_or(1000), {}};
    const json* sections = object.find("sections");
    if (sections != nullptr && (!sections->is_array() || sections->size() > 32))
        object.refuse("sections", "a list of up to 32 sections");
    for (std::size_t i = 0; sections != nullptr && i < sections->size(); ++i) {
        Object section{(*sections)[i], object.name(fmt::format("sections[{}]", i))};
        Digital::Section read{read_coefficients(section, "b"), read_coefficients(section, "a")};
        const double scale = read.a[0];
        for (double& value : read.b) value /= scale;
        for (double& value : read.a) value /= scale;
        if (!(std::abs(read.a[2]) < 1 && std::abs(read.a[1]) < 1 + read.a[2] - 1e-12))
            section.refuse("a", "a stable denominator");
        digital.sections.insert(digital.sections.end(),
                                static_cast<std::size_t>(section.number("count", 1, 16).value_or(1)), read);
        section.finish();
    }
    object.finish();
    return digital;
}

Stage read_stage(Object object) {
    Stage stage;
    const auto set_filter = [&](auto filter) {
        if (stage.filter.index() != 0) throw DeviceError(object.name() + " has two filters; give each its own stage");
        stage.filter = std::move(filter);
    };
    object.read("gain", stage.gain, -1e6, 1e6);
    stage.clip = object.rails("clip");
    const auto q = object.number("q", 0.01, 1000);
    using enum Filter::Kind;
    for (const auto& [key, kind] : {std::pair{"highpass", highpass}, {"lowpass", lowpass}, {"notch", notch}}) {
        if (const auto hertz = object.number(key, 1e-4, 1e7)) set_filter(Filter{kind, *hertz, q});
    }
    if (auto digital = object.object("digital")) set_filter(read_digital(*digital));
    if (auto servo = object.object("servo")) {
        set_filter(read_servo(*servo));
        if (stage.gain <= 0) object.refuse("gain", "a positive number in a stage with a servo");
    }
    object.finish();
    if (q && !std::holds_alternative<Filter>(stage.filter)) {
        throw DeviceError(object.name() + " has a q but no highpass, lowpass or notch");
    }
    return stage;
}

Device::Input read_input(Object object) {
    Device::Input input;
    object.read("resistance", input.resistance, 1, 1e15);
    object.read("capacitance", input.capacitance, 0, 1e-3);
    object.read("bias", input.bias, -100, 100);
    object.read("cmrr_db", input.cmrr_db, -20, 400);
    object.read("common_mode_feedback", input.common_mode_feedback, 0, 1e6);
    object.read("noise_density", input.noise_density, 0, 1);
    object.finish();
    return input;
}

json parse_json(std::string_view text) {
    constexpr int max_depth = 16;
    // With a filter, the parser goes through a whole list at the end of each object in it.
    const auto shallow = [parts = 0](int depth, json::parse_event_t /*event*/, json& /*parsed*/) mutable {
        if (++parts > 20'000) throw DeviceError("more parts than any device has");
        if (depth > max_depth) throw DeviceError("nested too deeply for a device");
        return true;
    };
    try {
        return json::parse(text, shallow, true, /*ignore_comments=*/true);
    } catch (const json::exception& error) {
        const std::string_view message = error.what();  // "[json.exception.parse_error.101] parse error at line 3..."
        throw DeviceError(std::string{message.substr(message.find("] ") + 2)});
    }
}

}  // namespace

Device parse_device(std::string_view json_text) {
    const json document = parse_json(json_text);
    Object root{document, ""};
    Device device;
    if (const json* description = root.find("description")) {
        if (!description->is_string()) root.refuse("description", "a string");
        device.description = *description;
    }
    if (auto input = root.object("input")) device.input = read_input(*input);
    if (const json* stages = root.find("stages")) {
        if (!stages->is_array() || stages->size() > max_stages) {
            root.refuse("stages", fmt::format("a list of up to {} stages", max_stages));
        }
        for (const json& stage : *stages) {
            device.stages.push_back(read_stage({stage, fmt::format("stages[{}]", device.stages.size())}));
        }
    }
    if (std::ranges::count_if(device.stages, [](const Stage& s) { return std::holds_alternative<Digital>(s.filter); }) >
        1) {
        throw DeviceError("a device has at most one digital stage; give it all the sections");
    }
    if (auto output = root.object("output")) {
        output->read("offset", device.output_offset, -100, 100);
        device.output_clip = output->rails("clip");
        output->finish();
    }
    root.finish();
    return device;
}

}  // namespace ecgtester::simulator
