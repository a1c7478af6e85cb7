#include "instrument/acquisition/run_writer.hpp"

#include <spdlog/spdlog.h>

#include <utility>

namespace ecgtester {
namespace {

std::size_t samples_in(const Progress& progress) { return progress.codes.size() + progress.input.values.size(); }

/// All but the samples tell the present state, so the later ones hold.
void extend(Progress& batch, const Progress& later) {
    batch.played = later.played;
    batch.flags = later.flags;
    batch.codes.insert(batch.codes.end(), later.codes.begin(), later.codes.end());
    batch.input.values.insert(batch.input.values.end(), later.input.values.begin(), later.input.values.end());
    batch.input.start = later.input.start;
    batch.input.arrival_rate = later.input.arrival_rate;
}

}  // namespace

void RunWriter::open(RunLog& log, RunRecord record) {
    disk_.post([this, self = shared_from_this(), &log, record = std::move(record)]() mutable {
        try {
            events_.opened(recorder_.emplace(log, std::move(record)).summary().id);
        } catch (const std::exception&) {
            events_.refused(std::current_exception());
        }
    });
}

void RunWriter::note_start() {
    write([](Recorder& recorder) { recorder.note_start(); });
}

void RunWriter::note_first_sample(UtcTime time) {
    write([time](Recorder& recorder) { recorder.note_first_sample(time); });
}

void RunWriter::note_change(TimedChange change) {
    write([change = std::move(change)](Recorder& recorder) { recorder.note_change(change); });
}

// Samples join those that are still waiting. Otherwise a disk whose flush takes longer than the time between two
// flushes would flush after every few samples, and fall ever further behind.
void RunWriter::append(Progress progress) {
    constexpr std::size_t most_joined = 65536;
    queued_samples_ += samples_in(progress);
    const std::scoped_lock lock{mutex_};
    if (open_batch_ && samples_in(*open_batch_) + samples_in(progress) <= most_joined)
        return extend(*open_batch_, progress);
    open_batch_ = std::make_shared<Progress>(std::move(progress));
    post([this, batch = open_batch_](Recorder& recorder) { record(recorder, batch); });
}

void RunWriter::record(Recorder& recorder, const std::shared_ptr<Progress>& batch) {
    {
        const std::scoped_lock lock{mutex_};
        if (open_batch_ == batch) open_batch_.reset();
    }
    queued_samples_ -= samples_in(*batch);
    recorder.note_flags(batch->flags);
    recorder.append(batch->codes, batch->input);
    events_.wrote(recorder.summary().samples, recorder.summary().input, batch->played, batch->flags);
}

void RunWriter::close(RunState state, std::string reason) {
    disk_.post([this, self = shared_from_this(), state, reason = std::move(reason)] {
        if (!recorder_) return;
        try {
            recorder_->finish(failure_ ? RunState::fault : state, failure_.value_or(reason));
        } catch (const std::exception& error) {
            spdlog::error("cannot close run {}, which keeps its samples: {}", recorder_->summary().id, error.what());
        }
        events_.closed(recorder_->summary());
        recorder_.reset();
    });
}

bool RunWriter::has_room() const {
    constexpr std::size_t a_minute_at_full_rate = std::size_t{60} * wire::max_rate;
    return queued_samples_ < a_minute_at_full_rate;
}

void RunWriter::write(std::function<void(Recorder&)> action) {
    const std::scoped_lock lock{mutex_};
    open_batch_.reset();
    post(std::move(action));
}

void RunWriter::post(std::function<void(Recorder&)> action) {
    disk_.post([this, self = shared_from_this(), action = std::move(action)] {
        if (!recorder_ || failure_) return;
        try {
            action(*recorder_);
        } catch (const std::exception& error) {
            failure_ = error.what();
            const auto* known = dynamic_cast<const Error*>(&error);
            events_.failed(known != nullptr ? known->fault() : Fault::storage);
        }
    });
}

}  // namespace ecgtester
