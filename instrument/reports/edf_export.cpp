#include "instrument/reports/edf_export.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "instrument/base/error.hpp"
#include "instrument/log/trace.hpp"
#include "instrument/reports/libedf.hpp"

namespace ecgtester {
namespace {

constexpr int duration_units = 100'000;  // libedf gives a record's duration in these to the second

/// EDF holds whole records only. One that divides the run is chosen if it can be written exactly and is not tiny.
std::uint32_t samples_per_record(const RunSummary& run) {
    const auto samples = static_cast<std::uint32_t>(std::gcd(run.samples, run.rate));
    return samples * duration_units % run.rate == 0 && samples * 100 >= run.rate ? samples : run.rate;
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
    const auto part = [&](std::size_t start, std::size_t size) {
        return std::stoi(record.started.substr(start, size));
    };
    edf_set_startdatetime(file, part(0, 4), part(5, 2), part(8, 2), part(11, 2), part(14, 2), part(17, 2));
}

/// What the file's 16 bits span: the DAC's finest range, or as much more as the run has used.
struct StimulusSpan {
    double lowest = 0;
    double highest = 0;

    StimulusSpan(StimulusTrace& stimulus, const RunSummary& run)
        : lowest(run.calibration.differential({})), highest(run.calibration.differential({{0, 0xFFFF}, {}})) {
        if (run.calibration.design.ranges.size() == 1) return;
        for (std::uint64_t first = 0; first < run.samples; first += run.rate) {
            const auto count = static_cast<std::size_t>(std::min<std::uint64_t>(run.rate, run.samples - first));
            const auto [low, high] = std::ranges::minmax(stimulus.values(first, count));
            lowest = std::min(lowest, low);
            highest = std::max(highest, high);
        }
    }

    [[nodiscard]] std::vector<std::uint16_t> codes_of(const std::vector<double>& volts) const {
        std::vector<std::uint16_t> codes(volts.size());
        std::ranges::transform(volts, codes.begin(), [this](double value) {
            return static_cast<std::uint16_t>(std::lround((value - lowest) / (highest - lowest) * 0xFFFF));
        });
        return codes;
    }
};

}  // namespace

void write_edf(const RunLog& log, const RunRecord& record, const std::filesystem::path& path) {
    const RunSummary& run = record.summary;
    if (run.samples == 0) throw Error(Fault::no_data, "run {} has no samples", run.id);
    const OutputTrace output{log, run};
    StimulusTrace stimulus{log, record, Quantity::differential};
    const StimulusSpan span{stimulus, run};
    EdfHandle file{[&] { return edfopen_file_writeonly(path.c_str(), EDFLIB_FILETYPE_EDFPLUS, 2); }};
    const std::uint32_t size = samples_per_record(run);
    describe_run(file.get(), record);
    describe_signal(file.get(), 0, "Output", "V", run.calibration.adc_volts(0), run.calibration.adc_volts(0xFFFF),
                    size);
    describe_signal(file.get(), 1, "Stimulus", "mV", 1e3 * span.lowest, 1e3 * span.highest, size);
    bool written = edf_set_datarecord_duration(file.get(), static_cast<int>(size * duration_units / run.rate)) == 0;

    std::vector<int> digital(size);
    for (std::uint64_t first = 0; first < run.samples && written; first += size) {
        const auto count = static_cast<std::size_t>(std::min<std::uint64_t>(size, run.samples - first));
        for (const std::vector<std::uint16_t>& codes :
             {output.codes(first, count), span.codes_of(stimulus.values(first, count))}) {
            for (std::size_t i = 0; i < size; ++i) digital[i] = codes[std::min(i, count - 1)] - 32768;
            written = written && edfwrite_digital_samples(file.get(), digital.data()) == 0;
        }
    }
    if (run.samples % size != 0) {
        edfwrite_annotation_utf8(file.get(), static_cast<long long>(run.samples * 10'000 / run.rate), -1,
                                 "Recording ends");
    }
    if (!file.close() || !written)
        throw Error(Fault::disk_full, "cannot write run {} as EDF; free some disk space", run.id);
}

}  // namespace ecgtester
