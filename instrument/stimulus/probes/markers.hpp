// What is played before and after a run's own stimulus while a digital device's samples are taken in.
//
//   lead | marker | guard | the run's own stimulus | guard | marker | rest, until the last sample has arrived
//
// A run that no measurement planned has only the rest.
#pragma once

#include <cstdint>
#include <optional>

#include "instrument/board/calibration.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

/// A falling chirp, like no other stimulus. Where the two of a run show in a device's samples gives their place in time
/// and their rate.
struct Markers {
    static constexpr double seconds = 0.8;
    static constexpr double first_hertz = 30;
    static constexpr double last_hertz = 6;
    static constexpr double volts = 0.5e-3;
    static constexpr double guard_before = 0.6;
    static constexpr double guard_after = 0.4;
    static constexpr double least_lead = 0.5;

    double lead = least_lead;
    /// Through the electrodes' least resistance and not the run's, whose delay would otherwise go unseen.
    bool direct = false;

    /// From 0 to 1 and back. Seconds count from a marker's start.
    [[nodiscard]] static double envelope(double time);
    [[nodiscard]] static double cycles(double time);

    // Of a stimulus with this rate.

    [[nodiscard]] std::uint64_t samples_before(std::uint32_t rate) const;
    [[nodiscard]] static std::uint64_t samples_after(std::uint32_t rate);
    /// The seconds from the start of the first to that of the stimulus, and from its end to the start of the second.
    static constexpr double first_ahead = seconds + guard_before;
    static constexpr double second_behind = guard_after;
};

/// The board's outputs outside a timeline: its offsets and electrodes as they begin or end, and any markers.
class Surroundings {
public:
    Surroundings(const Timeline& timeline, Calibration calibration, std::optional<Markers> markers);

    /// The samples up to the timeline's start, and from its end until the rest begins.
    [[nodiscard]] std::uint64_t before() const { return markers_ ? markers_->samples_before(rate_) : 0; }
    [[nodiscard]] std::uint64_t after() const { return markers_ ? Markers::samples_after(rate_) : 0; }

    /// By the samples that are still to go until the start, and that have gone since the end.
    [[nodiscard]] wire::Outputs ahead(std::uint64_t samples) const;
    [[nodiscard]] wire::Outputs behind(std::uint64_t samples) const;

    /// A live change holds after the end too.
    void change(const Change& change);

private:
    struct Level {
        wire::Outputs resting;
        double common_mode = 0;
        double differential = 0;
        bool capacitive = false;
    };

    [[nodiscard]] Level level_of(Settings settings) const;
    [[nodiscard]] wire::Outputs with_marker(const Level& level, double time) const;

    Calibration calibration_;
    std::uint32_t rate_;
    std::optional<Markers> markers_;
    Settings final_;
    Level first_;
    Level last_;
};

}  // namespace ecgtester
