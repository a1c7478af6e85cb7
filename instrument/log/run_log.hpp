// The log: a folder for each run, under a rising id that is never used twice.
#pragma once

#include <atomic>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "instrument/log/record.hpp"
#include "instrument/log/run_folder.hpp"
#include "instrument/storage/data_folder.hpp"

namespace ecgtester {

/// Nothing unless it is all digits.
[[nodiscard]] std::optional<RunId> parse_run_id(std::string_view text);

/// Any thread may use it. Its calls wait for the disk.
class RunLog {
public:
    /// Repairs the latest run if the daemon died in it. Starting does not list the runs, however many there are.
    explicit RunLog(const DataFolder& data);

    [[nodiscard]] RunFolder folder(RunId id) const;
    /// The record as of now, even of the run under way. Its waveforms are named, not loaded.
    [[nodiscard]] RunRecord read(RunId id) const;
    [[nodiscard]] std::vector<RunId> ids() const;
    /// Zero if the log is empty.
    [[nodiscard]] RunId last() const;
    void remove(RunId id);

    // For the recorder.

    /// Gives the record its id and a folder, which appears whole or not at all. Refuses a run that cannot fit.
    void open(RunRecord& record);
    void keep_waveform(const RunFolder& run, const Waveform& waveform);
    /// Makes the folder agree with a record that has ended.
    void close(const RunRecord& record);

private:
    [[nodiscard]] std::filesystem::path counter() const { return data_.root() / "last-run-id"; }
    [[nodiscard]] RunId recover_last_id() const;
    void check_exists(RunId id) const;
    void check_room(const RunRecord& record) const;
    void repair(RunId id);

    const DataFolder& data_;
    std::atomic<RunId> last_id_;
    std::atomic<RunId> open_id_ = 0;
    /// By file name, the latest run with a copy of each waveform. Later runs link to it. The recorder's alone.
    std::map<std::filesystem::path, RunId> copies_;
};

}  // namespace ecgtester
