// The files of one run.
#pragma once

#include <filesystem>

#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

struct RunFolder {
    std::filesystem::path path;

    [[nodiscard]] std::filesystem::path record() const { return path / "run.json"; }
    [[nodiscard]] std::filesystem::path recording() const { return path / "recording.wav"; }
    /// One file for each of a digital device's channels: input.wav, input-2.wav and so on.
    [[nodiscard]] std::filesystem::path input(std::size_t channel) const {
        return path / (channel == 0 ? "input.wav" : "input-" + std::to_string(channel + 1) + ".wav");
    }
    [[nodiscard]] std::filesystem::path journal() const { return path / "journal.jsonl"; }
    /// The run's own copy of what it played, in volts: the user may change or delete the file that it came from.
    [[nodiscard]] std::filesystem::path copy_of(const Waveform& waveform) const {
        return copy_named(waveform.samples_sha256);
    }
    /// The file's own numbers. If a run plays them at several scales, this one copy serves all but the first.
    [[nodiscard]] std::filesystem::path unscaled_copy_of(const Waveform& waveform) const {
        return copy_named(waveform.unscaled_sha256);
    }
    [[nodiscard]] std::filesystem::path copy_named(const std::string& sha256) const {
        return path / ("waveform-" + sha256.substr(0, 16) + ".wav");
    }
};

}  // namespace ecgtester
