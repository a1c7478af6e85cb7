#include "instrument/log/run_log.hpp"

#include <spdlog/spdlog.h>

#include <utility>

#include "instrument/base/error.hpp"
#include "instrument/formats/audio.hpp"
#include "instrument/log/input_file.hpp"
#include "instrument/log/record_file.hpp"
#include "instrument/log/wav.hpp"

namespace ecgtester {

namespace fs = std::filesystem;

namespace {

void close_input(const RunFolder& run, InputSummary& input) {
    for (std::size_t channel = 0; channel < input.settings.channel_count(); ++channel) {
        File file{run.input(channel), File::Mode::update};
        file.truncate(input_file::offset_of(input.samples));
        file.write_at(0, input_file::header(input));
        file.sync();
    }
    input.lost = InputTrace{run, input}.lost(0, input.samples);
}

/// Those that every channel has.
std::uint64_t input_samples_in(const RunFolder& run) {
    std::optional<std::uint64_t> least;
    for (std::size_t channel = 0; exists(run.input(channel)); ++channel) {
        const std::uint64_t samples = input_file::samples_in(file_size(run.input(channel)));
        least = std::min(samples, least.value_or(samples));
    }
    return least.value_or(0);
}

}  // namespace

RunLog::RunLog(const DataFolder& data) : data_(data), folders_(data, data.runs(), "run") {
    if (const RunId id = folders_.last_taken(); exists(folder(id).journal())) repair(id);
}

RunRecord RunLog::read(RunId id) const {
    folders_.check_exists(id);
    const RunFolder run = folder(id);
    try {
        // The run may go on or end meanwhile. In this order the journal covers the samples, and the record the journal.
        const bool open = open_id_ == id;
        const std::uint64_t on_disk = wav::samples_in(File{run.recording(), File::Mode::read}.size());
        const std::uint64_t input_on_disk = input_samples_in(run);
        const std::string lines = read_if_present(run.journal());
        RunRecord record = read_record_file(run.record());
        record.summary.id = id;
        if (record.summary.state == RunState::running) {
            journal::replay(lines, record);
            record.summary.samples = std::min(on_disk, record.summary.planned_samples);
            if (auto& input = record.summary.input) input->samples = std::min(input_on_disk, input->planned_samples);
            if (!open) record.end(RunState::interrupted, "the daemon died during the run");
        }
        return record;
    } catch (const std::exception& error) {
        throw Error(Fault::storage, "run {} is damaged: {}", id, error.what());
    }
}

void RunLog::remove(RunId id) {
    if (id == open_id_) throw Error(Fault::conflict, "run {} is under way; abort it first", id);
    folders_.remove(id);
}

void RunLog::open(RunRecord& record) {
    check_room(record);
    const RunId id = record.summary.id = folders_.take_id();

    const Draft draft = data_.draft();
    const RunFolder run{draft.path()};
    std::error_code code;
    fs::create_directory(run.path, code);
    if (code) throw_storage_error(code, "create", fmt::format("run {}", id));
    scaled_copies_.clear();
    for (const WaveformPtr& waveform : record.waveforms()) keep_waveform(run, *waveform);
    create_file(run.journal(), pieces_of("")).sync();
    create_file(run.recording(), pieces_of(wav::header(record.summary.rate, 0))).sync();
    if (const auto& input = record.summary.input) {
        for (std::size_t channel = 0; channel < input->settings.channel_count(); ++channel)
            create_file(run.input(channel), pieces_of(input_file::header(*input))).sync();
    }
    create_file(run.record(), record_file(record)).sync();
    open_id_ = id;
    publish(run.path, folder(id).path);
}

void RunLog::keep_waveform(const RunFolder& run, const Waveform& waveform) {
    if (exists(run.copy_of(waveform))) return;
    if (waveform.unscaled_sha256.empty() || scaled_copies_.insert(waveform.unscaled_sha256).second)
        return keep_copy(run.copy_of(waveform), waveform.volts, waveform.rate);
    if (const fs::path copy = run.unscaled_copy_of(waveform); !exists(copy))
        keep_copy(copy, WaveformVolts{waveform.volts.shared()}, waveform.rate);
}

void RunLog::keep_copy(const fs::path& copy, const WaveformVolts& values, double rate) {
    const RunId earlier = std::exchange(copies_[copy.filename()], folders_.last_taken());
    std::error_code no_link;
    fs::create_hard_link(folder(earlier).path / copy.filename(), copy, no_link);
    if (!no_link) return;
    const Draft draft = data_.draft();
    write_float_wav(draft.path(), values, rate);
    publish(draft.path(), copy);
}

// If this fails or the daemon dies in it, the journal is still there and the run reads as interrupted.
void RunLog::close(RunRecord& record) {
    const RunFolder run = folder(record.summary.id);
    try {
        File recording{run.recording(), File::Mode::update};
        recording.truncate(wav::offset_of(record.summary.samples));
        recording.write_at(0, wav::header(record.summary.rate, record.summary.samples));
        recording.sync();
        if (record.summary.input) close_input(run, *record.summary.input);
        data_.write(run.record(), record_file(record));
        fs::remove(run.journal());
    } catch (...) {
        open_id_ = 0;
        throw;
    }
    open_id_ = 0;
}

void RunLog::check_room(const RunRecord& record) const {
    constexpr std::uint64_t reserve = 256 << 10;
    constexpr std::uint64_t bytes_per_change = 512;  // in the record and in the draft that replaces it
    constexpr std::uint64_t bytes_of_beats_per_second = 100;
    std::uint64_t needed =
        wav::offset_of(record.summary.planned_samples) + record.timeline.changes.size() * bytes_per_change + reserve;
    needed += record.summary.planned_samples / record.summary.rate * bytes_of_beats_per_second;
    if (const auto& input = record.summary.input)
        needed += input->settings.channel_count() * input_file::offset_of(input->planned_samples);
    constexpr int most_copies = 2;  // One in volts and one unscaled, however many scales there are.
    std::map<const SharedSamples*, int> copies;
    for (const WaveformPtr& waveform : record.waveforms()) {
        if (++copies[waveform->volts.shared().get()] <= most_copies) needed += waveform->volts.size() * sizeof(float);
    }
    if (const std::uint64_t free = fs::space(data_.runs()).available; needed > free) {
        throw Error(Fault::disk_full, "the run needs {} kB and the disk has {} kB free; shorten it or delete old runs",
                    needed / 1000, free / 1000);
    }
}

void RunLog::repair(RunId id) {
    try {
        RunRecord record = read(id);
        close(record);
        spdlog::warn("repaired run {}, with {} samples", id, record.summary.samples);
    } catch (const std::exception& error) {
        spdlog::error("cannot repair run {}: {}", id, error.what());
    }
}

}  // namespace ecgtester
