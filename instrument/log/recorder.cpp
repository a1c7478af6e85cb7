#include "instrument/log/recorder.hpp"

#include <utility>

#include "instrument/log/input_file.hpp"
#include "instrument/log/wav.hpp"

namespace ecgtester {
namespace {

/// Half of the second that is promised, which leaves the other half for a busy computer.
constexpr std::chrono::milliseconds sync_interval{500};

RunFolder opened(RunLog& log, RunRecord& record) {
    log.open(record);
    return log.folder(record.summary.id);
}

}  // namespace

Recorder::Recorder(RunLog& log, RunRecord record)
    : log_(log),
      record_(std::move(record)),
      folder_(opened(log, record_)),
      recording_(folder_.recording(), File::Mode::update),
      journal_(folder_.journal(), File::Mode::update) {
    if (const auto& input = record_.summary.input) {
        while (inputs_.size() < input->settings.channel_count())
            inputs_.emplace_back(folder_.input(inputs_.size()), File::Mode::update);
    }
}

void Recorder::note_start() {
    record_.started = utc_now();
    journal_.append(journal::started(record_.started));
}

void Recorder::note_first_sample(UtcTime time) {
    record_.first_sample = time;
    journal_.append(journal::timed(time));
}

void Recorder::note_change(TimedChange change) {
    for (const WaveformPtr& waveform : change.change.waveforms()) log_.keep_waveform(folder_, *waveform);
    journal_.append(journal::changed(change));
    record_.timeline.insert(std::move(change));
}

void Recorder::note_flags(RunFlags flags) {
    if (std::exchange(record_.flags, flags) != flags) journal_.append(journal::flagged(flags));
}

void Recorder::append(std::span<const std::uint16_t> codes, const InputProgress& input) {
    RunSummary& run = record_.summary;
    recording_.write_at(wav::offset_of(run.samples), wav::encode(codes));
    run.samples += codes.size();
    append_input(input);
    if (const auto now = std::chrono::steady_clock::now(); now - synced_ >= sync_interval) {
        synced_ = now;
        recording_.write_at(0, wav::header(run.rate, run.samples));
        journal_.sync();
        recording_.sync();
        if (!run.input) return;
        for (File& file : inputs_) {
            file.write_at(0, input_file::header(*run.input));
            file.sync();
        }
    }
}

void Recorder::append_input(const InputProgress& progress) {
    std::optional<InputSummary>& input = record_.summary.input;
    if (!input) return;
    if (std::exchange(input->start, progress.start) != progress.start)
        journal_.append(journal::input_began(progress.start));
    input->arrival_rate = progress.arrival_rate;
    std::vector<double> values(progress.values.size() / inputs_.size());
    for (std::size_t channel = 0; channel < inputs_.size(); ++channel) {
        for (std::size_t i = 0; i < values.size(); ++i) values[i] = progress.values[i * inputs_.size() + channel];
        inputs_[channel].write_at(input_file::offset_of(input->samples), input_file::encode(values));
    }
    input->samples += values.size();
}

void Recorder::finish(RunState state, std::string reason) {
    record_.end(state, std::move(reason));
    log_.close(record_);
}

}  // namespace ecgtester
