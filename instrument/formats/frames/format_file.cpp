#include "instrument/formats/frames/format_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::frames {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_channels = 64;
constexpr std::uint32_t default_baud = 115'200;
constexpr std::uint32_t max_word = 0xFFFF'FFFF;

template <class Whole>
std::optional<Whole> whole(Keys& object, const std::string& key, std::uint64_t min, std::uint64_t max) {
    const std::optional<double> value = object.number(key, static_cast<double>(min), static_cast<double>(max));
    if (!value) return std::nullopt;
    if (*value != std::floor(*value)) object.refuse(key, "a whole number");
    return static_cast<Whole>(*value);
}

template <class Value>
Value needed(const std::optional<Value>& value, const Keys& object, std::string_view key) {
    if (!value) throw Error(Fault::bad_format, "{} needs \"{}\"", object.name(), key);
    return *value;
}

Pattern read_pattern(Keys& object, const std::string& key) {
    constexpr std::string_view digits = "0123456789abcdef?";
    std::string text = lower_case(object.text(key));
    for (std::size_t at = 0; (at = text.find("0x", at)) != std::string::npos;) text.erase(at, 2);
    std::erase_if(text, [](char c) { return c == ' ' || c == ','; });
    if (text.size() % 2 != 0 || text.find_first_not_of(digits) != std::string::npos)
        object.refuse(key, R"(bytes in hexadecimal, with ? for any digit, as in "0A FA" or "C?")");
    const auto mask = [&](std::size_t i) { return text[i] == '?' ? 0U : 0xFU; };
    Pattern pattern;
    for (std::size_t i = 0; i < text.size(); i += 2) {
        pattern.masks.push_back(static_cast<std::uint8_t>(mask(i) << 4U | mask(i + 1)));
        pattern.values.push_back(
            static_cast<std::uint8_t>(digits.find(text[i]) % 16 << 4U | digits.find(text[i + 1]) % 16));
    }
    return pattern;
}

/// As text under `key`, or in hexadecimal under `key`_hex.
std::string read_command(Keys& object, const std::string& key) {
    const std::string text = object.text(key);
    const Pattern bytes = read_pattern(object, key + "_hex");
    if (!text.empty() && bytes.size() > 0) throw Error(Fault::bad_format, "give {0} or {0}_hex, not both", key);
    if (static_cast<std::size_t>(bytes.fixed_bits()) != 8 * bytes.size()) object.refuse(key + "_hex", "no ?");
    return text + std::string{bytes.values.begin(), bytes.values.end()};
}

Field read_field(Keys& object) {
    static const std::vector<std::string> types{"u8",    "i8",    "u16le", "i16le", "u16be", "i16be", "u24le",
                                                "i24le", "u24be", "i24be", "u32le", "i32le", "u32be", "i32be"};
    Field field;
    field.offset = needed(whole<std::size_t>(object, "offset", 0, Layout::max_length), object, "offset");
    const std::string& type = types.at(object.choice("type", types));
    const auto word_bits = static_cast<unsigned>(std::stoul(type.substr(1)));
    field.size = word_bits / 8;
    field.is_signed = type.starts_with('i');
    field.big_endian = type.ends_with("be");
    field.shift = whole<unsigned>(object, "shift", 0, word_bits - 1).value_or(0);
    field.bits = whole<unsigned>(object, "bits", 1, word_bits - field.shift).value_or(word_bits - field.shift);
    return field;
}

Field read_unsigned_field(Keys& object) {
    Field field = read_field(object);
    field.is_signed = false;
    return field;
}

std::optional<FieldWith> read_field_with(Keys& frame, const std::string& key, const std::string& number) {
    auto object = frame.object(key);
    if (!object) return std::nullopt;
    const FieldWith result{read_unsigned_field(*object),
                           needed(whole<std::int64_t>(*object, number, 0, max_word), *object, number)};
    object->finish();
    return result;
}

Checksum read_checksum(Keys object) {
    Checksum checksum{.field = read_unsigned_field(object)};
    checksum.method = static_cast<Checksum::Method>(object.choice("method", {"sum", "xor", "crc"}));
    checksum.from = whole<std::size_t>(object, "from", 0, checksum.field.offset).value_or(0);
    checksum.initial = whole<std::uint32_t>(object, "initial", 0, max_word).value_or(0);
    if (checksum.method == Checksum::Method::crc)
        checksum.polynomial = needed(whole<std::uint32_t>(object, "polynomial", 1, max_word), object, "polynomial");
    object.finish();
    return checksum;
}

std::vector<Field> read_channels(Keys& frame) {
    std::vector<Field> channels;
    for (Keys& object : frame.objects("channels", max_channels)) {
        if (object.find("type") == nullptr) throw Error(Fault::bad_format, "{} needs \"type\"", object.name());
        Field field = read_field(object);
        for (auto left = whole<std::size_t>(object, "count", 1, max_channels).value_or(1); left > 0; --left) {
            channels.push_back(field);
            field.offset += field.size;
        }
        object.finish();
    }
    if (channels.empty()) throw Error(Fault::bad_format, "frame needs \"channels\"");
    return channels;
}

/// With another number of channels, nothing but the trailer may move.
void check_varying_channels(const Layout& layout) {
    if (!layout.counter || layout.stated_length || layout.kind || layout.checksum || layout.samples != 1) {
        throw Error(
            Fault::bad_format,
            "frame.max_channels needs a counter, and does not go with stated_length, kind, checksum or samples");
    }
    const Layout rebuilt = layout.with_channels(layout.channels.size());
    if (rebuilt.channels != layout.channels || rebuilt.length != layout.length ||
        std::max(layout.sync.size(), layout.counter->end()) > layout.channels.front().offset) {
        throw Error(Fault::bad_format,
                    "frame.max_channels needs channels of one type, side by side, with only the trailer after them");
    }
    if (layout.with_channels(layout.max_channels.value()).length > Layout::max_length)
        throw Error(Fault::bad_format, "frame.max_channels makes a frame of over {} bytes", Layout::max_length);
}

void check_layout(const Layout& layout) {
    if (layout.sync.fixed_bits() == 0) throw Error(Fault::bad_format, "frame needs \"sync\", the bytes that begin it");
    if (layout.length < layout.least_length()) {
        throw Error(Fault::bad_format,
                    "frame.length is {}, but its fields and trailer need {} bytes; offsets count from 0", layout.length,
                    layout.least_length());
    }
    if (layout.max_channels) check_varying_channels(layout);
}

Layout read_layout(Keys object) {
    Layout layout;
    layout.sync = read_pattern(object, "sync");
    layout.trailer = read_pattern(object, "trailer");
    layout.length = needed(whole<std::size_t>(object, "length", 2, Layout::max_length), object, "length");
    layout.stated_length = read_field_with(object, "stated_length", "plus");
    layout.kind = read_field_with(object, "kind", "value");
    if (auto counter = object.object("counter")) {
        layout.counter = read_unsigned_field(*counter);
        counter->finish();
    }
    if (const auto checksum = object.object("checksum")) layout.checksum = read_checksum(*checksum);
    layout.channels = read_channels(object);
    layout.max_channels = whole<std::size_t>(object, "max_channels", layout.channels.size(), max_channels);
    layout.samples = whole<std::size_t>(object, "samples", 1, Layout::max_length).value_or(1);
    layout.stride = whole<std::size_t>(object, "stride", 1, Layout::max_length)
                        .value_or(layout.channels.size() * layout.channels.front().size);
    object.finish();
    check_layout(layout);
    return layout;
}

Format read_format(const Json& json, std::string name) {
    Keys object{json};
    Format format;
    format.name = std::move(name);
    format.description = object.text("description");
    format.baud = whole<std::uint32_t>(object, "baud", min_baud, max_baud).value_or(default_baud);
    format.sample_rate = object.number("sample_rate", min_sample_rate, max_sample_rate);
    format.volts_per_count = object.number("volts_per_count", 0, max_volts_per_count);
    format.start = read_command(object, "start");
    format.stop = read_command(object, "stop");
    if (const auto frame = object.object("frame")) format.frame = read_layout(*frame);
    object.finish();
    return format;
}

fs::path locate_format(const std::string& name, const fs::path& shipped) {
    if (name.find('/') != std::string::npos || lower_case(name).ends_with(".json")) return name;
    if (fs::path path = shipped / (lower_case(name) + ".json"); exists(path)) return path;
    std::set<std::string> names;
    for (const auto& entry : fs::directory_iterator{shipped}) names.insert(entry.path().stem());
    throw Error(Fault::not_found, "there is no format '{}'; take one of {}, or a .json file", name,
                fmt::join(names, ", "));
}

}  // namespace

Format load_format(const std::string& name, const fs::path& shipped) {
    const fs::path path = locate_format(name, shipped);
    const std::string text = clean_text(read_file(path, 1 << 20));
    try {
        return read_format(parse_json(text, {.kind = "a format", .depth = 8, .parts = 2000}), path.stem());
    } catch (const Error& error) {
        throw Error(Fault::bad_format, "{}: {}", path.filename().string(), error.what());
    }
}

}  // namespace ecgtester::frames
