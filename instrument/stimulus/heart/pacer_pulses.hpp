// When a timeline's pacer fires.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "instrument/stimulus/heart/heart.hpp"
#include "instrument/stimulus/timeline.hpp"

namespace ecgtester {

struct PacerPulse {
    double seconds = 0;  ///< Of its start.
    double volt_seconds = 0;
    PacerMode mode = PacerMode::off;
};

/// Those that play from sample `first` until `end`, in order. Seconds count from the stream's start.
[[nodiscard]] inline std::vector<PacerPulse> list_pacer_pulses(const Timeline& timeline, std::uint64_t first,
                                                               std::uint64_t end) {
    const auto seconds = [&](std::uint64_t index) { return static_cast<double>(index) / timeline.rate; };
    Settings settings = timeline.initial;
    Heart heart{settings};
    std::vector<PacerPulse> pulses;
    std::uint64_t index = first;
    std::uint64_t origin = 0;
    const auto play_until = [&](std::uint64_t stop) {
        const double width = settings.pacer.samples_at(timeline.rate);
        while (settings.pacer.mode != PacerMode::off && index < stop) {
            const double volts = heart.pacer_volts(index - origin, timeline.rate, settings);
            if (volts != 0) pulses.push_back({seconds(index), volts * width / timeline.rate, settings.pacer.mode});
            index += volts != 0 ? static_cast<std::uint64_t>(width) : 1;
        }
        index = std::max(index, stop);
    };
    for (const auto& [at, change] : timeline.changes) {
        if (at >= end) break;
        play_until(at);
        change.apply(settings);
        if (change.restarts()) std::tie(heart, origin) = std::pair{Heart{settings}, at};
        heart.retime(seconds(at - origin), settings);
    }
    play_until(end);
    return pulses;
}

}  // namespace ecgtester
