// Everything that *RST resets and *SAV keeps.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "instrument/leads/wiring.hpp"
#include "instrument/stimulus/probes/markers.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

constexpr std::size_t max_steps = 100'000;
constexpr double min_run_seconds = 0.01;
constexpr double max_run_seconds = 7 * 24 * 3600;

struct Step {
    double seconds = 0;  ///< From the start of the recording.
    Change change;
};

/// By time; steps at the same time stay in the order they were added.
using Sequence = std::vector<Step>;

enum class TriggerSource { immediate, bus, external };
enum class TriggerSlope { positive, negative };

/// How a measurement plays a run for a digital device.
struct MarkedRun {
    Markers markers;
    std::uint64_t input_samples = 0;  ///< How many of the device's are kept, from when the board begins to play.
};

struct Acquisition {
    std::uint32_t rate = 0;
    double seconds = 0;
    double delay = 0;
    TriggerSource trigger = TriggerSource::immediate;
    std::optional<MarkedRun> marked{};
    TriggerSlope slope = TriggerSlope::positive;  ///< Of an external trigger.
    bool trigger_output = false;                  ///< A pulse marks the first recorded sample.

    [[nodiscard]] std::uint64_t samples_in(double time) const {
        return static_cast<std::uint64_t>(std::llround(time * rate));
    }
    [[nodiscard]] std::uint64_t points() const { return samples_in(seconds); }
};

/// A part of the ADC's range, on a board that can switch to one.
struct InputRange {
    double gain = 1;
    double middle = 0;
};

struct Setup {
    Settings stimulus{};
    Sequence sequence{};
    Acquisition acquisition{};
    bool output = false;
    leads::WiringPtr wiring{};
    // These hold for one run, and are not settings.
    bool rests_at_offset = false;  ///< The differential offset is there before the run.
    std::optional<InputRange> input_range{};
    std::string channel{};  ///< The label of the output that the ADC reads, if the device has several.

    /// Of a run, from the start of its delay.
    [[nodiscard]] Timeline timeline() const {
        Timeline planned{acquisition.rate, stimulus};
        for (const auto& [seconds, change] : sequence) {
            if (const std::uint64_t index = acquisition.samples_in(seconds); index < acquisition.points())
                planned.changes.push_back({acquisition.samples_in(acquisition.delay) + index, change});
        }
        return planned;
    }
};

}  // namespace ecgtester
