#include "instrument/formats/recording.hpp"

#include <cmath>

#include "instrument/base/error.hpp"

namespace ecgtester {

void Recording::expect(std::uint64_t total) const {
    // A header may claim any length, and even missing samples take time.
    constexpr std::uint64_t most_drained = 1'000'000'000;
    if (!drain) return check_length(total);
    if (total > most_drained) throw Error(Fault::too_large, "it is longer than {} samples", most_drained);
}

void Recording::fill_to(std::uint64_t total) {
    while (length() < total) add(NAN);
}

void Recording::drop(std::size_t count) {
    values.erase(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(count));
    dropped += count;
}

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
