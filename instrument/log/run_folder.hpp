// The files of one run.
#pragma once

#include <filesystem>

#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

struct RunFolder {
    std::filesystem::path path;

    [[nodiscard]] std::filesystem::path record() const { return path / "run.json"; }
    [[nodiscard]] std::filesystem::path recording() const { return path / "recording.wav"; }
    [[nodiscard]] std::filesystem::path input() const { return path / "input.wav"; }
    [[nodiscard]] std::filesystem::path journal() const { return path / "journal.jsonl"; }
    /// The run's own copy of what it played, in volts: the user may change or delete the file that it came from.
    [[nodiscard]] std::filesystem::path copy_of(const Waveform& waveform) const {
        return path / ("waveform-" + waveform.samples_sha256.substr(0, 16) + ".wav");
    }
};

}  // namespace ecgtester
