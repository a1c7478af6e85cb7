// The device's noise up to 1 kHz, referred to its input.
#pragma once

#include "instrument/measure/response.hpp"

namespace ecgtester {

struct Noise {
    Reading rms;
    Reading peak_to_peak;
};

/// One result for each of `windows` of 10 s of silence, with the electrodes of `setup`.
[[nodiscard]] std::vector<Noise> measure_noise(Bench& bench, const Reference& reference, Setup setup,
                                               std::size_t windows);

}  // namespace ecgtester
