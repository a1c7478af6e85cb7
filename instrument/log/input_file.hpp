// The file of one channel of a digital device's own samples: 64-bit floats behind a plain WAV header, each as it came,
// and NaN for each that was lost. A loss is the same in all the channels.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "instrument/base/file.hpp"
#include "instrument/log/record.hpp"
#include "instrument/log/run_folder.hpp"
#include "instrument/log/wav.hpp"

namespace ecgtester {

namespace input_file {

constexpr std::uint64_t sample_size = sizeof(double);

[[nodiscard]] constexpr std::uint64_t offset_of(std::uint64_t sample) {
    return wav::header_size + sample * sample_size;
}
/// The whole samples in a file of this size.
[[nodiscard]] constexpr std::uint64_t samples_in(std::uint64_t size) {
    return size < wav::header_size ? 0 : (size - wav::header_size) / sample_size;
}

[[nodiscard]] std::string header(const InputSummary& input, std::size_t channels = 1);
[[nodiscard]] std::string encode(std::span<const double> values);

}  // namespace input_file

/// Reads it a piece at a time.
class InputTrace {
public:
    /// Throws unless the file has all the samples that the summary counts.
    InputTrace(const RunFolder& run, const InputSummary& input, std::size_t channel = 0);

    [[nodiscard]] std::vector<double> as_they_came(std::uint64_t first, std::size_t count) const;
    /// In volts, if the scale is known.
    [[nodiscard]] std::vector<double> values(std::uint64_t first, std::size_t count) const;
    [[nodiscard]] std::uint64_t lost(std::uint64_t first, std::uint64_t count) const;

private:
    File file_;
    double scale_;
};

}  // namespace ecgtester
