#include "instrument/log/trace.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "instrument/base/error.hpp"
#include "instrument/formats/audio.hpp"
#include "instrument/log/wav.hpp"

namespace ecgtester {
namespace {

std::uint16_t code_of(const wire::Outputs& outputs, Quantity quantity) {
    const auto& [positive, negative] = outputs.electrodes;
    switch (quantity) {
        case Quantity::differential: return outputs.drive.differential;
        case Quantity::common_mode: return outputs.drive.common_mode;
        case Quantity::re1: return positive.resistor;
        case Quantity::re2: return negative.resistor;
        case Quantity::ce1: return positive.capacitor();
        case Quantity::ce2: return negative.capacitor();
        case Quantity::lead1: return positive.open() ? 1 : 0;
        case Quantity::lead2: return negative.open() ? 1 : 0;
    }
    return 0;
}

std::shared_ptr<const SharedSamples> read_copy(const std::filesystem::path& path, const std::string& name) {
    Recording kept = exists(path) ? read_audio(path, {.name = ""}) : Recording{};
    if (kept.values.empty()) throw Error(Fault::storage, "the run has lost its copy of {}", name);
    return std::make_shared<const SharedSamples>(std::move(kept.values));
}

}  // namespace

Timeline with_waveforms(Timeline timeline, const RunFolder& run) {
    std::map<std::tuple<std::string, std::string, double>, WaveformPtr> loaded;
    std::map<std::filesystem::path, std::shared_ptr<const SharedSamples>> copies;
    const auto load = [&](const Waveform& named) {
        WaveformPtr& waveform = loaded[{named.source.name, named.samples_sha256, named.rate}];
        if (!waveform) {
            Waveform copy = named;
            const bool unscaled = !named.unscaled_sha256.empty() && !exists(run.copy_of(named));
            const std::filesystem::path path = unscaled ? run.unscaled_copy_of(named) : run.copy_of(named);
            std::shared_ptr<const SharedSamples>& samples = copies[path];
            if (!samples) samples = read_copy(path, named.source.name);
            copy.set_volts(WaveformVolts{samples, unscaled ? named.source.volts_per_unit.value_or(1) : 1});
            waveform = std::make_shared<const Waveform>(std::move(copy));
        }
        return waveform;
    };
    Change initial = Change::to(timeline.initial);
    initial.load_waveforms(load);
    initial.apply(timeline.initial);
    for (TimedChange& entry : timeline.changes) entry.change.load_waveforms(load);
    return timeline;
}

OutputTrace::OutputTrace(const RunLog& log, const RunSummary& run)
    : recording_(log.folder(run.id).recording(), File::Mode::read) {
    if (const std::uint64_t present = wav::samples_in(recording_.size()); present < run.samples) {
        throw Error(Fault::storage, "run {} is damaged: its recording has {} of {} samples", run.id, present,
                    run.samples);
    }
}

std::vector<std::uint16_t> OutputTrace::codes(std::uint64_t first, std::size_t count) const {
    std::string bytes(count * wav::sample_size, '\0');
    read(first, bytes);
    return wav::decode(bytes);
}

void OutputTrace::read(std::uint64_t first, std::span<char> bytes) const {
    recording_.read_at(wav::offset_of(first), bytes);
}

bool OutputTrace::read_cached(std::uint64_t first, std::span<char> bytes) const {
    return recording_.read_cached(wav::offset_of(first), bytes);
}

StimulusTrace::StimulusTrace(const RunLog& log, RunRecord record, Quantity quantity)
    : quantity_(quantity),
      delay_(record.delay_samples),
      rate_(record.summary.rate),
      input_(record.summary.input),
      calibration_(record.summary.calibration),
      renderer_(with_waveforms(std::move(record.timeline), log.folder(record.summary.id)), calibration_) {}

std::vector<std::uint16_t> StimulusTrace::codes(std::uint64_t first, std::size_t count) {
    std::vector<std::uint16_t> selected(count);
    std::ranges::transform(render(first, count), selected.begin(),
                           [this](const wire::Outputs& outputs) { return code_of(outputs, quantity_); });
    return selected;
}

std::vector<double> StimulusTrace::values(std::uint64_t first, std::size_t count) {
    std::vector<double> selected(count);
    std::ranges::transform(render(first, count), selected.begin(), std::bind_front(&StimulusTrace::value, this));
    return selected;
}

std::vector<wire::Outputs> StimulusTrace::render(std::uint64_t first, std::size_t count) {
    if (input_) return render_for(*input_, first, count);
    std::vector<wire::Outputs> outputs(count);
    renderer_.render(delay_ + first, outputs);
    return outputs;
}

std::vector<wire::Outputs> StimulusTrace::render_for(const InputSummary& input, std::uint64_t first,
                                                     std::size_t count) {
    std::vector<wire::Outputs> outputs(count);
    for (std::uint64_t index = input.skipped + first; wire::Outputs & applied : outputs) {
        const double seconds = input.start + static_cast<double>(index++) / input.settings.rate;
        const double place = std::max(0.0, static_cast<double>(delay_) + std::round(seconds * rate_));
        renderer_.render(static_cast<std::uint64_t>(place), {&applied, 1});
    }
    return outputs;
}

double StimulusTrace::value(const wire::Outputs& outputs) const {
    const std::uint16_t code = code_of(outputs, quantity_);
    switch (quantity_) {
        case Quantity::differential: return calibration_.differential(outputs);
        case Quantity::common_mode: return calibration_.common_mode(outputs);
        case Quantity::re1:
        case Quantity::re2: return calibration_.resistance(static_cast<std::uint8_t>(code));
        case Quantity::ce1:
        case Quantity::ce2: return calibration_.capacitance(code);
        default: return code;
    }
}

}  // namespace ecgtester
