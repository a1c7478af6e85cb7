// What a moving, breathing patient adds to the ECG.
#pragma once

#include <cstdint>

#include "instrument/stimulus/settings.hpp"

namespace ecgtester {

/// Each stays within its amplitude, and is the same at any sample rate.
[[nodiscard]] double artefact_volts(const Artefacts& artefacts, std::int64_t seed, double time);

}  // namespace ecgtester
