#include "clients/cli/offline/score_reference.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <nlohmann/json.hpp>

#include "clients/cli/remote/files.hpp"
#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/wfdb/record.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

constexpr double millivolts_a_volt = 1e3;

std::optional<fs::path> header_beside(const fs::path& path) {
    return exists(path) ? find_beside(path, path.stem().string() + ".hea") : std::nullopt;
}

template <class Read>
auto naming(const fs::path& path, Read read) {
    try {
        return read();
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", path.string(), error.what());
    }
}

/// The samples of a span, of `count` in all.
std::pair<std::size_t, std::size_t> samples_in(TimeSpan span, double rate, std::size_t count) {
    const auto index = [&](double seconds) {
        return static_cast<std::size_t>(std::clamp(seconds * rate, 0.0, static_cast<double>(count)));
    };
    return {index(span.from), index(span.to)};
}

/// A record may be annotated and have no signal file here, which only leaves the page without its ECG.
Recording recording_if_present(const fs::path& header) {
    try {
        return wfdb::read_record(header, {}, [&](const std::string& name) {
            return find_beside(header, name).value_or(header.parent_path() / name);
        });
    } catch (const Error& error) {
        fmt::print(stderr, "ecgtester: the page will have no ECG of {}: {}\n", header.stem().string(), error.what());
        return {};
    }
}

/// It is read when it is first drawn.
decltype(ScoredRecord::signal) signal_of_record(const fs::path& header) {
    return [header, recording = std::optional<Recording>{}](TimeSpan span) mutable {
        if (!recording) recording = recording_if_present(header);
        const auto [first, end] = samples_in(span, recording->rate.value_or(0), recording->values.size());
        const auto scale =
            static_cast<float>(millivolts_a_volt * recording->volts_per_unit.value_or(1 / millivolts_a_volt));
        std::vector<float> millivolts;
        for (std::size_t i = first; i < end; ++i) millivolts.push_back(scale * recording->values[i]);
        return millivolts;
    };
}

ScoreReference reference_in_file(const fs::path& path) {
    ScoreReference reference{.name = path.filename(), .annotations = load_annotations(path, {})};
    reference.sample_rate = reference.annotations.ticks_a_second;
    if (const auto header_path = header_beside(path)) {
        const wfdb::Header header = wfdb::read_header(*header_path);
        reference.sample_rate = header.frame_rate;
        if (header.frames.value_or(0) > 0) reference.seconds = static_cast<double>(*header.frames) / header.frame_rate;
        reference.signal = signal_of_record(*header_path);
    }
    return reference;
}

/// Where the run played fibrillation, or a file, whose beats nobody knows.
std::vector<TimeSpan> unscored_spans(const nlohmann::json& record) {
    std::vector<TimeSpan> spans;
    std::string function;
    std::string rhythm;
    for (const nlohmann::json& change : record.at("timeline")) {
        function = change.at("set").value("function", function);
        rhythm = change.at("set").value("ecg.rhythm", rhythm);
        const double seconds = (change.at("index").get<double>() - record.at("delay_samples").get<double>()) /
                               record.at("sample_rate").get<double>();
        const bool unscored = function == "file" || (function == "ecg" && rhythm == "ventricular_fibrillation");
        const bool was_unscored = !spans.empty() && std::isinf(spans.back().to);
        if (unscored && !was_unscored) spans.push_back({seconds, HUGE_VAL});
        if (was_unscored && !unscored) spans.back().to = seconds;
    }
    return spans;
}

decltype(ScoredRecord::signal) signal_of_run(std::shared_ptr<Instrument> instrument, const std::string& id, double rate,
                                             std::size_t count) {
    return [=, instrument = std::move(instrument)](TimeSpan span) {
        const auto [first, end] = samples_in(span, rate, count);
        std::vector<float> millivolts;
        if (first == end) return millivolts;
        const std::string reply =
            instrument->ask(fmt::format("LOG:REC {};:FETC:STIM? DIFF,{},{}", id, first, end - first));
        for (const std::string_view volts : split(reply, ','))
            millivolts.push_back(static_cast<float>(millivolts_a_volt * parse_number(volts).value_or(NAN)));
        return millivolts;
    };
}

ScoreReference reference_in_run(const std::string& id, const Address& address) {
    auto instrument = std::make_shared<Instrument>(address);
    const auto record = nlohmann::json::parse(instrument->ask(fmt::format("LOG:EXP? {},JSON", id)));
    const double rate = record.at("sample_rate");
    const std::size_t samples = record.at("samples");
    ScoreReference reference{.name = "run " + id,
                             .annotations = {.fibrillation = unscored_spans(record)},
                             .seconds = static_cast<double>(samples) / rate,
                             .sample_rate = rate,
                             .simulated = record.at("board").at("simulated"),
                             .signal = signal_of_run(instrument, id, rate, samples)};
    const std::string labels = record.value("beat_labels", "");
    for (std::size_t i = 0; i < labels.size(); ++i)
        reference.annotations.add(record.at("beats").at(i), code_of_label(labels[i]).value_or(0));
    if (reference.annotations.beats.empty()) {
        throw std::runtime_error(fmt::format(
            "run {} has no synthesised beats; if it played a record, give that record's annotation file instead", id));
    }
    return reference;
}

}  // namespace

fs::path annotation_file(fs::path path) {
    if (lower_case(path.extension().string()) == ".hea" || lower_case(path.extension().string()) == ".dat")
        return path.replace_extension(".atr");
    const fs::path with_extension = path.string() + ".atr";
    return !exists(path) && exists(with_extension) ? with_extension : path;
}

ScoreReference load_reference(const std::string& argument, const Address& address) {
    const fs::path path = annotation_file(argument);
    const bool is_number = !argument.empty() && argument.find_first_not_of("0123456789") == std::string::npos;
    return is_number && !is_regular_file(path) ? reference_in_run(argument, address) : reference_in_file(path);
}

Annotations load_annotations(const fs::path& path, BeatTableHints hints) {
    const std::string bytes = read_file(path, max_unpacked_size);
    if (const auto header = header_beside(path))
        hints.record_rate = naming(*header, [&] { return wfdb::read_header(*header).frame_rate; });
    return naming(path, [&] { return parse_annotations(bytes, hints); });
}

}  // namespace ecgtester::cli
