// Reads a logged run a piece at a time: what the device put out, and what was applied to it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "instrument/log/run_log.hpp"
#include "instrument/stimulus/renderer.hpp"

namespace ecgtester {

/// Samples count from the first recorded one.
class OutputTrace {
public:
    /// Throws unless the recording has all the samples that the summary counts.
    OutputTrace(const RunLog& log, const RunSummary& run);

    [[nodiscard]] std::vector<std::uint16_t> codes(std::uint64_t first, std::size_t count) const;
    /// As they are in the file: each code less 32768, low byte first.
    void read(std::uint64_t first, std::span<char> bytes) const;
    /// The same, unless that would mean waiting for the disk.
    [[nodiscard]] bool read_cached(std::uint64_t first, std::span<char> bytes) const;

private:
    File recording_;
};

/// Loads the waveforms that a logged timeline names from the run's own copies.
[[nodiscard]] Timeline with_waveforms(Timeline timeline, const RunFolder& run);

enum class Quantity { differential, common_mode, re1, re2, ce1, ce2, lead1, lead2 };

/// One quantity of the stimulus, rendered again from the run's timeline. For a digital device's samples it is taken
/// at the nominal time of each.
class StimulusTrace {
public:
    StimulusTrace(const RunLog& log, RunRecord record, Quantity quantity);

    /// What its converter was given; for a lead, 1 while it is open.
    [[nodiscard]] std::vector<std::uint16_t> codes(std::uint64_t first, std::size_t count);
    /// In volts, ohms or farads.
    [[nodiscard]] std::vector<double> values(std::uint64_t first, std::size_t count);

private:
    std::vector<wire::Outputs> render(std::uint64_t first, std::size_t count);
    std::vector<wire::Outputs> render_for(const InputSummary& input, std::uint64_t first, std::size_t count);
    [[nodiscard]] double value(const wire::Outputs& outputs) const;

    Quantity quantity_;
    std::uint64_t delay_;
    double rate_;
    std::optional<InputSummary> input_;
    Calibration calibration_;
    Renderer renderer_;
};

}  // namespace ecgtester
