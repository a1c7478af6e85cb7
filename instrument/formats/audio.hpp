// WAV, FLAC and the other containers of libsndfile.
#pragma once

#include <filesystem>

#include "instrument/formats/recording.hpp"
#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

/// The unit is the format's full scale, which is 2.25 mV as on the stand-alone tester.
[[nodiscard]] Recording read_audio(const std::filesystem::path& path, const WaveformSource& source,
                                   const Drain& drain = {});

/// A 32-bit floating-point WAV, which read_audio() gives back exactly.
void write_float_wav(const std::filesystem::path& path, const WaveformVolts& values, double rate);

}  // namespace ecgtester
