#include "instrument/export/export.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <deque>
#include <iterator>
#include <memory>
#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/export/edf_export.hpp"
#include "instrument/log/input_file.hpp"
#include "instrument/log/record_file.hpp"
#include "instrument/log/trace.hpp"
#include "instrument/log/wav.hpp"
#include "instrument/reports/run_report.hpp"

namespace ecgtester {
namespace {

Download as_wav(const RunLog& log, const RunSummary& run) {
    const auto encode = [trace = std::make_shared<OutputTrace>(log, run)](std::uint64_t first, std::size_t count) {
        return wav::encode(trace->codes(first, count));
    };
    return {wav::offset_of(run.samples),
            headed(wav::header(run.rate, run.samples), in_pieces(0, run.samples, 131072, encode))};
}

// A row's length follows from its number alone, so the size is known without making the rows.
Download as_csv(const RunLog& log, const RunSummary& run) {
    const std::string header = "time_s,output_V\n";
    constexpr std::uint64_t shortest_row = std::string_view{"0.0000000,1.650009e+00\n"}.size();
    const bool with_sign = run.calibration.adc_volts(0) < 0;
    std::uint64_t size = header.size() + run.samples * (shortest_row + (with_sign ? 1 : 0));
    for (std::uint64_t longer = std::uint64_t{10} * run.rate; longer < run.samples; longer *= 10)
        size += run.samples - longer;

    const auto encode = [trace = std::make_shared<OutputTrace>(log, run), run, with_sign](std::uint64_t sample,
                                                                                          std::size_t count) {
        std::string rows;
        for (const std::uint16_t code : trace->codes(sample, count)) {
            const double volts = run.calibration.adc_volts(code);
            fmt::format_to(std::back_inserter(rows), FMT_COMPILE("{:.7f},{}{:.6e}\n"),
                           static_cast<double>(sample++) / run.rate, with_sign && volts >= 0 ? "+" : "", volts);
        }
        return rows;
    };
    return {size, headed(header, in_pieces(0, run.samples, 8192, encode))};
}

using ReadChannel = std::vector<double> (InputTrace::*)(std::uint64_t, std::size_t) const;

/// Gives the samples of all the channels, interleaved.
auto interleaved(const RunFolder& run, const InputSummary& input, ReadChannel read) {
    const auto traces = std::make_shared<std::deque<InputTrace>>();
    while (traces->size() < input.settings.channel_count()) traces->emplace_back(run, input, traces->size());
    return [traces, read](std::uint64_t first, std::size_t count) {
        std::vector<double> all(count * traces->size());
        for (std::size_t channel = 0; channel < traces->size(); ++channel) {
            const std::vector<double> values = ((*traces)[channel].*read)(first, count);
            for (std::size_t i = 0; i < count; ++i) all[i * traces->size() + channel] = values[i];
        }
        return all;
    };
}

Download input_as_wav(const RunFolder& run, const InputSummary& input) {
    const std::size_t channels = input.settings.channel_count();
    const auto encode = [read = interleaved(run, input, &InputTrace::as_they_came)](
                            std::uint64_t first, std::size_t count) { return input_file::encode(read(first, count)); };
    return {input_file::offset_of(input.samples * channels),
            headed(input_file::header(input, channels), in_pieces(0, input.samples, 32768 / channels, encode))};
}

Download input_as_csv(const RunFolder& run, const InputSummary& input) {
    const InputSettings& settings = input.settings;
    const auto encode = [read = interleaved(run, input, &InputTrace::values), settings](std::uint64_t sample,
                                                                                        std::size_t count) {
        std::string rows;
        for (std::size_t column = 0; const double value : read(sample, count)) {
            if (column == 0)
                fmt::format_to(std::back_inserter(rows), FMT_COMPILE("{:.7f}"),
                               static_cast<double>(sample++) / settings.rate);
            rows += ',';
            if (!std::isnan(value)) fmt::format_to(std::back_inserter(rows), FMT_COMPILE("{:.12g}"), value);
            if (column = (column + 1) % settings.channel_count(); column == 0) rows += '\n';
        }
        return rows;
    };
    std::string header = settings.channels.empty() ? fmt::format("time_s,output_{}", settings.unit()) : "time_s";
    for (const std::string& label : settings.channels)
        header += fmt::format(",{}{}", label, settings.has_scale() ? " (V)" : "");
    return download_of_pieces(
        headed(header + '\n', in_pieces(0, input.samples, 8192 / settings.channel_count(), encode)));
}

// libedf writes only to a file.
Download as_edf(const DataFolder& data, const RunLog& log, const RunRecord& record) {
    constexpr std::uint64_t most_samples = 200'000'000;
    if (record.summary.output().samples > most_samples) {
        throw Error(Fault::too_large, "an EDF export holds {} samples; export WAV, or use FETC:WAV? <start>,<count>",
                    most_samples);
    }
    const Draft draft = data.draft();
    write_edf(log, record, draft.path());
    return download_of(draft.path());
}

}  // namespace

Download export_run(const DataFolder& data, const RunLog& log, RunId id, ExportFormat format) {
    const RunRecord record = log.read(id);
    if (format == ExportFormat::html) return download_of_text(report_as_html(report_on_run(log, id)));
    const std::optional<InputSummary>& input = record.summary.input;
    if (format == ExportFormat::wav) return input ? input_as_wav(log.folder(id), *input) : as_wav(log, record.summary);
    if (format == ExportFormat::csv) return input ? input_as_csv(log.folder(id), *input) : as_csv(log, record.summary);
    if (format == ExportFormat::edf) return as_edf(data, log, record);
    return download_of_pieces(record_file(record));
}

}  // namespace ecgtester
