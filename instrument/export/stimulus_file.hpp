// A suite's programme as a file for any signal generator.
#pragma once

#include "instrument/export/export.hpp"
#include "instrument/stimulus/setup.hpp"

namespace ecgtester {

/// The samples of a generator's file, as the codes of the board that describes a generator.
struct StimulusFile {
    static constexpr std::uint32_t least_rate = 1000;
    static constexpr std::uint32_t most_rate = 48'000;

    /// The rate at which the programme of a file with this rate is worked out. Each of its samples is then written a
    /// whole number of times. Throws Error for a rate that has none.
    [[nodiscard]] static std::uint32_t programme_rate(double file_rate);

    StimulusFile(const Setup& setup, std::uint32_t file_rate);

    [[nodiscard]] std::uint64_t samples() const { return codes->size() * repeats; }
    /// Between the device's electrodes.
    [[nodiscard]] double volts(std::uint64_t sample) const;
    [[nodiscard]] double peak_volts() const;
    /// The volts that one unit of a file's values stands for, if they are these samples at any level.
    [[nodiscard]] std::optional<double> unit_in(std::span<const float> values) const;
    /// As WAV, CSV or EDF.
    [[nodiscard]] Download written(const DataFolder& data, ExportFormat format) const;

    std::uint32_t rate;
    std::uint32_t repeats;
    std::shared_ptr<const std::vector<std::uint16_t>> codes;
};

}  // namespace ecgtester
