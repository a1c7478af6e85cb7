// Loads waveforms from the user's files.
#pragma once

#include <mutex>
#include <vector>

#include "instrument/stimulus/change.hpp"
#include "instrument/storage/user_files.hpp"

namespace ecgtester {

/// The file that a recording's name stands for. A WFDB record may also be named by its signal file, or without an
/// extension.
[[nodiscard]] std::filesystem::path main_file(const UserFiles& files, const std::string& name);

/// channel 2 of 3 (ECG)
[[nodiscard]] std::string channel_text(const Interpretation& reading);
/// What was taken from the file, in one line.
[[nodiscard]] std::string description_of(const Waveform& waveform);

/// Any thread may use it; loading takes as long as the file is large.
class WaveformLibrary {
public:
    explicit WaveformLibrary(const UserFiles& files) : files_(files) {}

    /// Reads the file as it is now. An equal waveform that is still in use is shared, so that a sequence may name one
    /// file many times.
    [[nodiscard]] WaveformPtr load(const WaveformSource& source);
    /// Loads every waveform that the changes only name.
    void load_named(const std::vector<Change*>& changes);

private:
    /// Another release may have numbered or labelled a file's channels otherwise. If the file is the same, the channel
    /// is the one with the samples that were saved.
    WaveformPtr load_as_before(const Waveform& named);
    WaveformPtr share(Waveform waveform);

    const UserFiles& files_;
    std::mutex mutex_;
    std::vector<std::weak_ptr<const Waveform>> in_use_;
};

}  // namespace ecgtester
