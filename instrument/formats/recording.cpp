#include "instrument/formats/recording.hpp"

#include "instrument/base/error.hpp"

namespace ecgtester {

void check_length(std::uint64_t samples) {
    if (samples > max_waveform_samples)
        throw Error(Fault::too_large, "it is longer than {} samples", max_waveform_samples);
}

void check_gaps(std::uint64_t present, double missing) {
    constexpr double always_bridged = 2e6;
    if (!(missing <= always_bridged + 10 * static_cast<double>(present))) {
        throw Error(Fault::too_large,
                    "its gaps would take {:.3g} samples, and it holds only {}; split it at the longest gap", missing,
                    present);
    }
    check_length(present + static_cast<std::uint64_t>(missing));
}

}  // namespace ecgtester
