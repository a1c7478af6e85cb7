#include "instrument/export/edf_export.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "instrument/analysis/device_response.hpp"
#include "instrument/base/error.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/export/libedf.hpp"
#include "instrument/log/input_file.hpp"
#include "instrument/log/run_time.hpp"
#include "instrument/log/trace.hpp"

namespace ecgtester {
namespace {

constexpr int duration_units = 100'000;  // libedf gives a record's duration in these to the second

/// EDF holds whole records only. One that divides the run is chosen if it can be written exactly and is not tiny.
std::uint32_t samples_per_record(const OutputCount& run) {
    const auto rate = static_cast<std::uint32_t>(std::lround(run.rate));
    const auto samples = static_cast<std::uint32_t>(std::gcd(run.samples, rate));
    return rate == run.rate && std::uint64_t{samples} * duration_units % rate == 0 && samples * 100 >= rate ? samples
                                                                                                            : rate;
}

void describe_signal(int file, int signal, const char* label, const char* unit, double lowest, double highest,
                     std::uint32_t samples) {
    edf_set_label(file, signal, label);
    edf_set_physical_dimension(file, signal, unit);
    edf_set_samplefrequency(file, signal, static_cast<int>(samples));
    edf_set_digital_minimum(file, signal, -32768);
    edf_set_digital_maximum(file, signal, 32767);
    edf_set_physical_minimum(file, signal, lowest);
    edf_set_physical_maximum(file, signal, highest);
}

void describe_run(int file, const RunRecord& record) {
    std::string label = record.label;
    std::ranges::replace_if(
        label, [](char c) { return c < ' ' || c > '~'; }, '?');
    edf_set_equipment(file, record.board.simulated ? "ecgtester simulated" : "ecgtester");
    edf_set_admincode(file, fmt::format("run {}", record.summary.id).c_str());
    edf_set_patient_additional(file, label.c_str());
}

/// The header holds whole seconds, and EDF+ adds the fraction to each record's own time.
void describe_start(int file, UtcTime time) {
    constexpr double steps = 1e4;  // libedf advises no finer ones in a second.
    const std::tm start = calendar_of(time);
    edf_set_startdatetime(file, start.tm_year + 1900, start.tm_mon + 1, start.tm_mday, start.tm_hour, start.tm_min,
                          start.tm_sec);
    const double fraction = std::floor(steps * (time.unix_time - std::floor(time.unix_time))) / steps;
    edf_set_subsecond_starttime(file, static_cast<int>(std::lround(fraction * EDFLIB_TIME_DIMENSION)));
    const double uncertainty = (std::ceil(steps * time.uncertainty) + 1) / steps;
    edf_set_recording_additional(file, fmt::format("UTC+-{:.4f}s", uncertainty).c_str());
}

/// What a signal's 16 bits span.
struct EdfSpan {
    double lowest = 0;
    double highest = 0;

    /// Makes it hold all that `read(first, count)` gives.
    template <class Read>
    void widen(std::uint64_t samples, Read read) {
        constexpr std::uint64_t piece = 16384;
        for (std::uint64_t first = 0; first < samples; first += piece) {
            for (const double value : read(first, static_cast<std::size_t>(std::min(piece, samples - first)))) {
                lowest = std::fmin(lowest, value);
                highest = std::fmax(highest, value);
            }
        }
    }

    [[nodiscard]] std::vector<std::uint16_t> codes_of(const std::vector<double>& values) const {
        std::vector<std::uint16_t> codes(values.size());
        std::ranges::transform(values, codes.begin(), [this](double value) {
            return static_cast<std::uint16_t>(std::lround((value - lowest) / (highest - lowest) * 0xFFFF));
        });
        return codes;
    }
};

/// The DAC's finest range, or as much more as the run has used.
EdfSpan stimulus_span(StimulusTrace& stimulus, const RunSummary& run) {
    EdfSpan span{run.calibration.differential({}), run.calibration.differential({{0, 0xFFFF}, {}})};
    if (run.calibration.design.dac_per_lead)
        span = {run.calibration.lowest_differential(), run.calibration.highest_differential()};
    if (!run.calibration.codes_are_signals())
        span.widen(run.output().samples, std::bind_front(&StimulusTrace::values, &stimulus));
    return span;
}

struct EdfOutput {
    std::string label;
    std::string unit;
    EdfSpan span;  ///< In that unit.
    std::function<std::vector<std::uint16_t>(std::uint64_t first, std::size_t count)> codes;
};

EdfOutput adc_output(const RunLog& log, const RunSummary& run) {
    return {run.adc_channel.empty() ? "Output" : run.adc_channel,
            "V",
            {run.calibration.adc_volts(0), run.calibration.adc_volts(0xFFFF)},
            std::bind_front(&OutputTrace::codes, std::make_shared<OutputTrace>(log, run))};
}

/// The header has eight characters for each end, so they are whole numbers in a unit with a prefix.
EdfOutput device_output(const RunFolder& run, const InputSummary& input, std::size_t channel) {
    const auto trace = std::make_shared<InputTrace>(run, input, channel);
    EdfSpan span{HUGE_VAL, -HUGE_VAL};
    span.widen(input.samples, std::bind_front(&InputTrace::values, trace));
    if (span.lowest > span.highest) span = {};
    constexpr double largest_end = 9e6;
    constexpr std::array prefixes{"n", "u", "m", "", "k", "M", "G"};
    std::size_t prefix = input.settings.has_scale() ? 1 : 3;
    const auto unit = [&] { return std::pow(1e3, static_cast<double>(prefix) - 3); };
    const auto end = [&] { return std::max(-span.lowest, span.highest) / unit(); };
    while (prefix > 0 && end() > 0 && end() < 1) --prefix;
    while (end() > largest_end) {
        if (++prefix == prefixes.size())
            throw Error(Fault::too_large, "EDF cannot hold samples this large; export CSV");
    }
    const EdfSpan whole{std::floor(span.lowest / unit()), std::floor(span.highest / unit()) + 1};
    span = {whole.lowest * unit(), whole.highest * unit()};
    return {input.settings.channels.empty() ? "Output" : input.settings.channels[channel],
            fmt::format("{}{}", prefixes.at(prefix), input.settings.unit()), whole,
            [trace, span](std::uint64_t first, std::size_t count) {
                std::vector<double> values = trace->values(first, count);
                bridge_lost(values, (span.lowest + span.highest) / 2);
                return span.codes_of(values);
            }};
}

/// One mark for each record, from its first lost sample to its last.
void mark_lost(int file, const InputTrace& trace, const OutputCount& run, std::uint32_t size) {
    const auto is_lost = [](double value) { return std::isnan(value); };
    const auto time_of = [&](std::ptrdiff_t samples) {
        return std::llround(static_cast<double>(samples) * 1e4 / run.rate);
    };
    for (std::uint64_t first = 0; first < run.samples; first += size) {
        const std::vector<double> values =
            trace.values(first, static_cast<std::size_t>(std::min<std::uint64_t>(size, run.samples - first)));
        const auto from = std::ranges::find_if(values, is_lost);
        if (from == values.end()) continue;
        const auto end = std::find_if(values.rbegin(), values.rend(), is_lost).base();
        edfwrite_annotation_utf8(file, time_of(static_cast<std::ptrdiff_t>(first) + (from - values.begin())),
                                 time_of(end - from), "Samples lost");
    }
}

}  // namespace

void write_edf(const RunLog& log, const RunRecord& record, const std::filesystem::path& path) {
    const std::optional<InputSummary>& input = record.summary.input;
    const OutputCount run = record.summary.output();
    const RunId id = record.summary.id;
    if (run.samples == 0) throw Error(Fault::no_data, "run {} has no samples", id);
    std::vector<EdfOutput> signals;
    while (input && signals.size() < input->settings.channel_count())
        signals.push_back(device_output(log.folder(id), *input, signals.size()));
    if (!input) signals.push_back(adc_output(log, record.summary));
    StimulusTrace stimulus{log, record, Quantity::differential};
    const EdfSpan span = stimulus_span(stimulus, record.summary);
    signals.push_back(
        {"Stimulus", "mV", {1e3 * span.lowest, 1e3 * span.highest}, [&](std::uint64_t first, std::size_t count) {
             return span.codes_of(stimulus.values(first, count));
         }});
    EdfHandle file{[&] {
        return edfopen_file_writeonly(path.c_str(), EDFLIB_FILETYPE_EDFPLUS, static_cast<int>(signals.size()));
    }};
    const std::uint32_t size = samples_per_record(run);
    describe_run(file.get(), record);
    describe_start(file.get(), first_sample_time(record));
    for (int number = 0; const auto& [label, unit, range, codes] : signals)
        describe_signal(file.get(), number++, label.c_str(), unit.c_str(), range.lowest, range.highest, size);
    bool written =
        edf_set_datarecord_duration(file.get(), static_cast<int>(std::lround(size / run.rate * duration_units))) == 0;
    // One for the gaps, and one for the end.
    if (input) edf_set_number_of_annotation_signals(file.get(), 2);

    std::vector<int> digital(size);
    for (std::uint64_t first = 0; first < run.samples && written; first += size) {
        const auto count = static_cast<std::size_t>(std::min<std::uint64_t>(size, run.samples - first));
        for (const EdfOutput& signal : signals) {
            const std::vector<std::uint16_t> codes = signal.codes(first, count);
            for (std::size_t i = 0; i < size; ++i) digital[i] = codes[std::min(i, count - 1)] - 32768;
            written = written && edfwrite_digital_samples(file.get(), digital.data()) == 0;
        }
    }
    if (input) mark_lost(file.get(), InputTrace{log.folder(id), *input}, run, size);
    if (run.samples % size != 0) {
        edfwrite_annotation_utf8(file.get(), static_cast<long long>(static_cast<double>(run.samples) * 1e4 / run.rate),
                                 -1, "Recording ends");
    }
    if (!file.close() || !written)
        throw Error(Fault::disk_full, "cannot write run {} as EDF; free some disk space", id);
}

void write_stimulus_edf(const std::function<std::vector<std::uint16_t>(std::uint64_t, std::size_t)>& codes,
                        std::uint64_t samples, std::uint32_t rate, std::pair<double, double> volts,
                        const std::filesystem::path& path) {
    EdfHandle file{[&] { return edfopen_file_writeonly(path.c_str(), EDFLIB_FILETYPE_EDFPLUS, 1); }};
    edf_set_equipment(file.get(), "ecgtester");
    edf_set_startdatetime(file.get(), 2000, 1, 1, 0, 0, 0);  // So that the file is the same every time.
    describe_signal(file.get(), 0, "Stimulus", "mV", 1e3 * volts.first, 1e3 * volts.second, rate);
    bool written = true;
    std::vector<int> digital(rate);
    for (std::uint64_t first = 0; first < samples && written; first += rate) {
        std::ranges::transform(codes(first, rate), digital.begin(), [](int code) { return code - 32768; });
        written = edfwrite_digital_samples(file.get(), digital.data()) == 0;
    }
    if (!file.close() || !written)
        throw Error(Fault::disk_full, "cannot write the stimulus as EDF; free some disk space");
}

}  // namespace ecgtester
