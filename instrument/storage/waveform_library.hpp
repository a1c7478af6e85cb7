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

/// Reads a waveform that is not going to be kept.
[[nodiscard]] Waveform read_waveform(const UserFiles& files, const WaveformSource& source);

/// Of all the loaded waveforms together: two of the longest in use, and a third that is to replace one of them.
constexpr std::size_t max_loaded_samples = 3 * max_waveform_samples;

/// Any thread may use it; loading takes as long as the file is large.
class WaveformLibrary {
public:
    /// Reads the file as it is now. Equal samples that are still in use are shared, so that a sequence may name one
    /// file many times, at any scales and rates. Refuses new samples beyond max_loaded_samples.
    [[nodiscard]] WaveformPtr load(const UserFiles& files, const WaveformSource& source);
    /// Loads every waveform that the changes only name.
    void load_named(const UserFiles& files, const std::vector<Change*>& changes);

private:
    /// Another release may have numbered or labelled a file's channels otherwise. If the file is the same, the channel
    /// is the one with the samples that were saved.
    WaveformPtr load_as_before(const UserFiles& files, const Waveform& named);
    /// A waveform in use that reading would give again, or would but for the scale that the user gave. Null if none.
    WaveformPtr already_read(const UserFiles& files, const WaveformSource& source);
    WaveformPtr share(Waveform waveform);

    std::mutex mutex_;
    std::vector<std::weak_ptr<const Waveform>> in_use_;
};

}  // namespace ecgtester
