#include "firmware/simulator/device_file.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/leads/paths.hpp"

namespace ecgtester::simulator {
namespace {

constexpr std::size_t max_stages = 24;
constexpr std::size_t max_sections = 32;
constexpr std::size_t max_resistors = 32;
constexpr double max_delay = 2;
constexpr double max_channel_delay = 0.1;

std::optional<Rails> read_rails(Keys& object) {
    const Json* entry = object.find("clip");
    if (entry == nullptr) return std::nullopt;
    const Json& pair = *entry;
    if (!pair.is_array() || pair.size() != 2 || !pair[0].is_number() || !pair[1].is_number() || pair[0] >= pair[1])
        object.refuse("clip", "[low, high] in volts, the lower first");
    return Rails{pair[0].get<double>(), pair[1].get<double>()};
}

FastRestore read_fast_restore(Keys object) {
    FastRestore restore;
    object.read("threshold", restore.threshold, 1e-3, 1e3);
    object.read("switch_resistance", restore.switch_resistance, 1, 1e9);
    object.read("integrator_time", restore.integrator_time, 1e-3, 100);
    object.read("filter_time", restore.filter_time, 0, restore.integrator_time);
    object.read("lead_off_resistance", restore.lead_off_resistance, 0, 1e15);
    object.finish();
    return restore;
}

Servo read_servo(Keys object) {
    Servo servo;
    object.read("resistance", servo.resistance, 1e3, 1e12);
    object.read("capacitance", servo.capacitance, 1e-12, 1e-2);
    object.read("compensation_resistance", servo.compensation_resistance, 1, 1e12);
    object.read("range", servo.range, 1e-3, 1e3);
    servo.swing = object.number("swing", servo.range, 1e3);
    if (auto restore = object.object("fast_restore")) servo.fast_restore = read_fast_restore(*restore);
    object.finish();
    return servo;
}

std::array<double, 3> read_coefficients(Keys& object, const std::string& key) {
    const Json* list = object.find(key);
    if (list == nullptr) return {1, 0, 0};
    if (!list->is_array() || list->empty() || list->size() > 3 || !std::ranges::all_of(*list, &Json::is_number)) {
        object.refuse(key, "one to three numbers");
    }
    std::array<double, 3> values{};
    std::copy(list->begin(), list->end(), values.begin());
    return values;
}

Digital read_digital(Keys object) {
    Digital digital{object.number("sample_rate", 10, 1e5).value_or(1000), {}};
    for (Keys& section : object.objects("sections", max_sections)) {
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

Stage read_stage(Keys object) {
    Stage stage;
    const auto set_filter = [&](auto filter) {
        if (stage.filter.index() != 0)
            throw Error(Fault::bad_format, "{} has two filters; give each its own stage", object.name());
        stage.filter = std::move(filter);
    };
    object.read("gain", stage.gain, -1e6, 1e6);
    stage.clip = read_rails(object);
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
        throw Error(Fault::bad_format, "{} has a q but no highpass, lowpass or notch", object.name());
    }
    return stage;
}

Device::Input read_input(Keys object) {
    Device::Input input;
    object.read("resistance", input.resistance, 1, 1e15);
    object.read("capacitance", input.capacitance, 0, 1e-3);
    object.read("differential_resistance", input.differential_resistance, 1, 1e15);
    object.read("differential_capacitance", input.differential_capacitance, 0, 1e-3);
    object.read("bias", input.bias, -100, 100);
    object.read("cmrr_db", input.cmrr_db, -20, 400);
    object.read("common_mode_feedback", input.common_mode_feedback, 0, 1e6);
    object.read("noise_density", input.noise_density, 0, 1);
    object.finish();
    return input;
}

Sampling read_sampling(Keys object, double middle) {
    Sampling sampling{.middle = middle};
    const auto whole = [&](const std::string& key, double least, double most, double otherwise) {
        const double value = object.number(key, least, most).value_or(otherwise);
        if (value != std::floor(value)) object.refuse(key, "a whole number");
        return value;
    };
    object.read("sample_rate", sampling.sample_rate, 10, 32'000);
    object.read("clock_error", sampling.clock_error, -0.1, 0.1);
    object.read("volts_per_count", sampling.volts_per_count, 1e-12, 10);
    sampling.bits = static_cast<int>(whole("bits", 2, 32, sampling.bits));
    object.read("middle", sampling.middle, -100, 100);
    // A longer wait for a packet would pass for a stall.
    constexpr double longest_packet_seconds = 2;
    sampling.packet =
        static_cast<std::size_t>(whole("packet", 1, std::floor(longest_packet_seconds * sampling.sample_rate), 1));
    object.read("loss", sampling.loss, 0, 1);
    object.finish();
    return sampling;
}

Resistor read_resistor(Keys object) {
    const auto terminal = [&](const std::string& key) {
        return static_cast<Terminal>(object.choice(key, {"positive", "negative", "output", "dac0", "dac1", "ground"}));
    };
    const Resistor resistor{terminal("from"), terminal("to"), object.number("ohms", 0, 1e15).value_or(0)};
    object.finish();
    if (object.find("from") == nullptr || object.find("to") == nullptr || resistor.from == resistor.to)
        throw Error(Fault::bad_format, "{} needs two different terminals, as from and to", object.name());
    return resistor;
}

Channel read_channel(Keys object) {
    Channel channel{object.text("label")};
    std::optional<leads::Weights> weights = leads::lead_in(channel.label);
    if (const Json* given = object.find("weights")) {
        const auto numbers = leads::numbers_by_site(*given, object.name() + ".weights");
        weights.emplace();
        for (const leads::Site site : leads::all_sites) (*weights)[site] = numbers[site].value_or(0);
    }
    object.read("gain", channel.gain, -1e6, 1e6);
    object.read("delay", channel.delay, 0, max_channel_delay);
    object.finish();
    channel.weights = weights.value_or(leads::Weights{});
    if (channel.weights != leads::Weights{}) return channel;
    throw Error(Fault::bad_format, "{} needs a label that names a lead, such as II or LA-RL, or else weights",
                object.name());
}

void read_channels(Keys& root, Device& device) {
    std::vector<std::string> labels;
    for (Keys& channel : root.objects("channels", leads::max_channels))
        labels.push_back(device.channels.emplace_back(read_channel(channel)).label);
    leads::check_labels(labels);
    if (!labels.empty() &&
        (std::isfinite(device.input.differential_resistance) || device.input.differential_capacitance > 0))
        throw Error(Fault::bad_format, "a device with channels cannot have a load between its inputs; use a netlist");
}

Device read_device(Keys& root) {
    Device device;
    device.description = root.text("description");
    for (Keys& resistor : root.objects("resistors", max_resistors)) device.resistors.push_back(read_resistor(resistor));
    for (const char* key : {"input", "stages", "output", "channels"}) {
        if (!device.resistors.empty() && root.find(key) != nullptr)
            throw Error(Fault::bad_format, "resistors are a whole device, and do not go with '{}'", key);
    }
    if (auto input = root.object("input")) device.input = read_input(*input);
    for (Keys& stage : root.objects("stages", max_stages)) {
        device.delay += stage.number("delay", 0, max_delay).value_or(0);
        device.stages.push_back(read_stage(stage));
    }
    if (device.delay > max_delay + 1e-9)
        throw Error(Fault::bad_format, "the delays add up to {:g} s, and {:g} s is the most", device.delay, max_delay);
    if (std::ranges::count_if(device.stages, [](const Stage& s) { return std::holds_alternative<Digital>(s.filter); }) >
        1) {
        throw Error(Fault::bad_format, "a device has at most one digital stage; give it all the sections");
    }
    if (auto output = root.object("output")) {
        output->read("resistance", device.output_resistance, 0, 1e9);
        output->read("offset", device.output_offset, -100, 100);
        device.output_clip = read_rails(*output);
        output->finish();
    }
    if (auto digital = root.object("digital_output")) device.sampling = read_sampling(*digital, device.output_offset);
    read_channels(root, device);
    root.finish();
    return device;
}

/// With a `design`, the device is all but its netlist.
struct DeviceFile {
    Device device{};
    std::optional<Design> design{};
};

DeviceFile read_device_file(const std::filesystem::path& path) {
    const std::string text = clean_text(read_file(path, 1 << 20));
    try {
        const Json document = parse_json(text, {.kind = "a device", .depth = 16, .parts = 20'000});
        Keys root{document};
        const std::optional<Design> design = read_design(root);
        if (!design) return {read_device(root)};
        std::ignore = root.text("description");
        Device device;
        if (auto digital = root.object("digital_output")) device.sampling = read_sampling(*digital, 0);
        root.finish();
        return {device, design};
    } catch (const Error& error) {
        throw Error(Fault::bad_format, "{}: {}", path.filename().string(), error.what());
    }
}

}  // namespace

Device load_device(const std::filesystem::path& path, const FileSource& files) {
    const std::string name = path.filename();
    refuse_other_designs(name);
    auto [device, design] = is_design(name) ? DeviceFile{.design = Design{name}} : read_device_file(path);
    if (!design) return device;
    device.netlist = std::make_shared<Netlist>(read_netlist(*design, files));
    for (const LeadTerminals::Output& output : device.netlist->terminals.leads.outputs)
        device.channels.push_back({output.label, leads::lead_in(output.label).value()});
    return device;
}

Device load_device(const std::filesystem::path& path) {
    return load_device(path, files_in(absolute(path).parent_path()));
}

}  // namespace ecgtester::simulator
