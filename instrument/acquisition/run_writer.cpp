#include "instrument/acquisition/run_writer.hpp"

#include <spdlog/spdlog.h>

#include <utility>

namespace ecgtester {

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

void RunWriter::append(Progress progress) {
    queued_samples_ += progress.codes.size() + progress.input.values.size();
    write([this, progress = std::move(progress)](Recorder& recorder) {
        queued_samples_ -= progress.codes.size() + progress.input.values.size();
        recorder.note_flags(progress.flags);
        recorder.append(progress.codes, progress.input);
        events_.wrote(recorder.summary().samples, recorder.summary().input, progress.played, progress.flags);
    });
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
