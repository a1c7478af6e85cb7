// Loads a .ect file, with the waveform that it plays.
#pragma once

#include "instrument/board/calibration.hpp"
#include "instrument/stimulus/setup.hpp"
#include "instrument/storage/waveform_library.hpp"

namespace ecgtester {

constexpr std::uint64_t max_test_file_size = 64 << 20;

/// `presets` with the test's stimulus, sequence, length and rate. An error names the file and the line.
/// A test that says nothing of the electrodes gets the format's default ones only if the board has any.
[[nodiscard]] Setup load_test(const std::string& name, const Setup& presets, const BoardDesign& board,
                              const UserFiles& files, WaveformLibrary& waveforms);

}  // namespace ecgtester
