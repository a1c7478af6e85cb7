// The stand-alone tester's .ect test file. docs/test-files.md gives the format.
#pragma once

#include <cstddef>
#include <string>

#include "instrument/stimulus/setup.hpp"

namespace ecgtester {

struct TestFile {
    double seconds = 0;
    std::string waveform_name{};
    std::size_t waveform_line = 0;
    Change initial{};  ///< Every setting that the format has, except the waveform.
    Sequence sequence{};
    bool names_electrodes = false;  ///< It has a line for Re or Ce, and does not leave them all to the defaults.

    /// `base` with this test's stimulus, sequence, length and rate, which is the waveform's as far as a board can go.
    [[nodiscard]] Setup applied_to(Setup base, const WaveformPtr& waveform) const;
};

/// Throws Error with "line N: " and the cause.
[[nodiscard]] TestFile parse_ect(std::string bytes);

}  // namespace ecgtester
