#include "instrument/formats/wfdb/header.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/wfdb/flac.hpp"
#include "instrument/formats/wfdb/packing.hpp"

namespace ecgtester::wfdb {
namespace {

constexpr std::string_view nothing = "~";

std::optional<std::string_view> next_statement(Lines& lines) {
    auto line = lines.next();
    while (line && line->starts_with('#')) line = lines.next();
    return line;
}

/// Cuts off what follows `mark`, and returns it.
std::optional<std::string_view> split_off(std::string_view& field, char mark) {
    const std::size_t place = field.find(mark);
    if (place == std::string_view::npos) return std::nullopt;
    return std::exchange(field, field.substr(0, place)).substr(place + 1);
}

/// Stored files have no folders. A way up is left in, to be refused with the name.
std::string_view without_folder(std::string_view path) {
    return path.find("..") != std::string_view::npos ? path : path.substr(path.find_last_of("/\\") + 1);
}

/// What follows the slash of "name/3", unless that is a folder's slash, as it is above a line that describes a signal.
std::optional<std::string_view> segment_count(std::string_view name, std::string_view next_line) {
    const std::string_view first = without_folder(take_word(next_line));
    take_word(next_line);
    const std::string_view last = name.substr(name.rfind('/') + 1);
    const bool describes_signal = first.find('.') != std::string_view::npos || !take_word(next_line).empty();
    return last != name && parse_number(last) && !describes_signal ? std::optional{last} : std::nullopt;
}

double real(std::string_view text, std::string_view what) {
    if (const auto value = parse_number(text)) return *value;
    throw Error(Fault::bad_format, "the {} must be a number, got \"{:.20}\"", what, text);
}

std::int64_t integer(std::string_view text, std::string_view what, double min = -4e9, double max = 4e9) {
    const double value = real(text, what);
    if (value >= min && value <= max && value == std::floor(value)) return static_cast<std::int64_t>(value);
    throw Error(Fault::bad_format, "the {} takes a whole number from {:g} to {:g}, got {:g}", what, min, max, value);
}

std::uint64_t count(std::string_view text, std::string_view what, double min = 0, double max = 1e12) {
    return static_cast<std::uint64_t>(integer(text, what, min, max));
}

// file format[xsamples][:skew][+offset] gain[(baseline)][/units] resolution zero initial checksum block label
Signal parse_signal(std::string_view line) {
    Signal signal{std::string{take_word(line)}};
    std::string_view format = take_word(line);
    if (const auto offset = split_off(format, '+')) signal.byte_offset = count(*offset, "byte offset");
    if (const auto skew = split_off(format, ':')) signal.skew = count(*skew, "skew", 0, 1e6);
    if (const auto samples = split_off(format, 'x'))
        signal.samples_per_frame = count(*samples, "samples a frame", 1, 1e5);
    signal.format = static_cast<int>(integer(format, "format", 0, 999));

    std::string_view gain = take_word(line);
    if (const auto units = split_off(gain, '/')) signal.units = *units;
    auto baseline = split_off(gain, '(');
    if (baseline) split_off(*baseline, ')');
    if (!gain.empty() && real(gain, "gain") != 0) signal.gain = real(gain, "gain");

    take_word(line);
    const std::string_view zero = take_word(line);
    const std::string_view initial = take_word(line);
    const std::int64_t adc_zero = zero.empty() ? 0 : integer(zero, "ADC zero");
    signal.baseline = baseline ? integer(*baseline, "baseline") : adc_zero;
    signal.initial_value = initial.empty() ? adc_zero : integer(initial, "initial value");
    take_word(line);
    take_word(line);
    signal.label = trim(line);
    return signal;
}

// name[/segments] signals rate[/counter rate[(base)]] frames time date
Header parse_statements(Lines& lines) {
    std::string_view line = next_statement(lines).value_or("");
    Lines ahead = lines;
    const auto segments = segment_count(take_word(line), next_statement(ahead).value_or(""));
    const std::uint64_t signals = count(take_word(line), "number of signals");
    Header header;
    if (std::string_view rate = take_word(line); !rate.empty()) {
        split_off(rate, '/');
        header.frame_rate = real(rate, "sample rate");
    }
    if (const std::string_view frames = take_word(line); !frames.empty() && count(frames, "length") > 0) {
        header.frames = count(frames, "length");
    }
    const std::uint64_t wanted = segments ? count(*segments, "number of segments", 1) : signals;
    for (std::uint64_t found = 0; found < wanted; ++found) {
        auto statement = next_statement(lines);
        if (!statement)
            throw Error(Fault::bad_format, "the header announces {} {} and has {}", wanted,
                        segments ? "segments" : "signals", found);
        if (segments) {
            const std::string record{without_folder(take_word(*statement))};
            header.segments.push_back({record, count(take_word(*statement), "segment's length")});
        } else {
            header.signals.push_back(parse_signal(*statement));
        }
    }
    std::map<std::string, std::string> paths;
    for (Signal& signal : header.signals) {
        const std::string path = std::exchange(signal.file, std::string{without_folder(signal.file)});
        if (paths.try_emplace(signal.file, path).first->second != path)
            throw Error(Fault::bad_format, "two folders have a file {:.60}; rename one", signal.file);
    }
    return header;
}

}  // namespace

std::vector<std::string> Header::named_files() const {
    std::set<std::string> names;
    for (const Signal& signal : signals) {
        if (signal.file != nothing && signal.format != 0) names.insert(signal.file);
    }
    for (const Segment& segment : segments) {
        if (segment.record != nothing) names.insert(segment.record + ".hea");
    }
    return {names.begin(), names.end()};
}

bool looks_like_header(std::string_view text) {
    const auto is_count = [](std::string_view word) {
        return !word.empty() && word.find_first_not_of("0123456789") == std::string_view::npos;
    };
    Lines lines{text};
    std::string_view first = next_statement(lines).value_or("");
    std::string_view second = next_statement(lines).value_or("");
    const auto segments = segment_count(take_word(first), second);
    const std::string_view file = take_word(second);
    const std::string_view format = take_word(second);
    if (!is_count(take_word(first))) return false;
    if (segments) return is_count(*segments) && is_count(format);
    const std::string_view number = format.substr(0, format.find_first_of("x:+"));
    const bool names_a_file =
        file.find('.') != std::string_view::npos && !parse_number(file) && file.find(':') == std::string_view::npos;
    return names_a_file && is_count(number) && number.size() <= 3 &&
           (packing_of(std::stoi(std::string{number})) != nullptr || is_flac(std::stoi(std::string{number})));
}

Header parse_header(std::string_view text) {
    Lines lines{text};
    try {
        return parse_statements(lines);
    } catch (const Error& error) {
        throw Error(error.fault(), "line {}: {}", lines.number(), error.what());
    }
}

}  // namespace ecgtester::wfdb
