// The log: a folder for each run, under a rising id that is never used twice.
#pragma once

#include <atomic>
#include <map>
#include <set>
#include <vector>

#include "instrument/log/numbered_folders.hpp"
#include "instrument/log/record.hpp"
#include "instrument/log/run_folder.hpp"
#include "instrument/storage/data_folder.hpp"

namespace ecgtester {

/// Any thread may use it. Its calls wait for the disk.
class RunLog {
public:
    /// Repairs the latest run if the daemon died in it. Starting does not list the runs, however many there are.
    explicit RunLog(const DataFolder& data);

    [[nodiscard]] RunFolder folder(RunId id) const { return {folders_.path(id)}; }
    /// The record as of now, even of the run under way. Its waveforms are named, not loaded.
    [[nodiscard]] RunRecord read(RunId id) const;
    [[nodiscard]] std::vector<RunId> ids() const { return folders_.ids(); }
    /// Zero if the log is empty.
    [[nodiscard]] RunId last() const { return folders_.last(); }
    /// The latest id that was given out. It does not wait for the disk.
    [[nodiscard]] RunId last_taken() const { return folders_.last_taken(); }
    void remove(RunId id);

    // For the recorder.

    /// Gives the record its id and a folder, which appears whole or not at all. Refuses a run that cannot fit.
    void open(RunRecord& record);
    void keep_waveform(const RunFolder& run, const Waveform& waveform);
    /// Makes the folder agree with a record that has ended, and counts the lost samples into that.
    void close(RunRecord& record);

private:
    void check_room(const RunRecord& record) const;
    void keep_copy(const std::filesystem::path& copy, const WaveformVolts& values, double rate);
    void repair(RunId id);

    const DataFolder& data_;
    NumberedFolders folders_;
    std::atomic<RunId> open_id_ = 0;
    /// By file name, the latest run with a copy of each waveform. Later runs link to it. The recorder's alone.
    std::map<std::filesystem::path, RunId> copies_;
    /// The `unscaled_sha256` of each waveform that the open run has a copy of. The recorder's alone.
    std::set<std::string> scaled_copies_;
};

}  // namespace ecgtester
