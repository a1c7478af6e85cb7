// The set-ups that *SAV keeps on disk, one JSON file for each slot.
#pragma once

#include "instrument/stimulus/setup.hpp"
#include "instrument/storage/data_folder.hpp"
#include "instrument/storage/waveform_library.hpp"

namespace ecgtester {

void save_state(const DataFolder& folder, int slot, const Setup& setup);

/// Loads the waveforms that it names from the user's files as they are now. A setting that the file is too old to
/// have keeps its value in `presets`, unless that would change what the state played.
[[nodiscard]] Setup recall_state(const DataFolder& folder, int slot, const Setup& presets, const UserFiles& files,
                                 WaveformLibrary& waveforms);

}  // namespace ecgtester
