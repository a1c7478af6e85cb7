#include "instrument/stimulus/artefacts.hpp"

#include "instrument/stimulus/noise.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

using Use = CounterNoise::Use;

/// The difference of neighbouring values takes the low frequencies out, which leaves about 20 to 150 Hz.
double muscle(std::int64_t seed, double time) {
    constexpr double values_per_second = 251;  // prime, so as not to keep step with a sample rate
    const CounterNoise noise{seed, Use::muscle};
    const double effort = 0.8 + 0.2 * CounterNoise{seed, Use::muscle_effort}.smooth(2 * time);
    return effort * (noise.smooth(values_per_second * time) - noise.smooth(values_per_second * time - 1)) / 2;
}

/// Swings to either side in turn, by differing amounts, at about 0.2 Hz.
double wander(std::int64_t seed, double time) {
    const CounterNoise noise{seed, Use::wander};
    return (0.75 + 0.25 * noise.smooth(0.3 * time)) *
           sine(0.2 * time + 0.25 * (noise.smooth(-0.25 * time - 9) - noise.at(-9)));
}

/// An electrode is jolted once in every 2.5 s: a quick swing, and a slower return that overshoots.
double motion(std::int64_t seed, double time) {
    constexpr double slot_seconds = 2.5;
    const CounterNoise noise{seed, Use::motion};
    const auto slot = static_cast<std::int64_t>(time / slot_seconds);
    const double since = time - static_cast<double>(slot) * slot_seconds - 0.6 * (1 + noise.at(3 * slot));
    const double size = noise.at(3 * slot + 1);
    const double t = since / (0.9 + 0.35 * noise.at(3 * slot + 2));
    const double jolt = t < 0.07 ? hump(t / 0.14) : hump(0.5 + (t - 0.07) / 0.9);
    return (std::copysign(0.6, size) + 0.4 * size) * (jolt - 0.3 * hump((t - 0.3) / 0.7));
}

}  // namespace

double artefact_volts(const Artefacts& artefacts, std::int64_t seed, double time) {
    constexpr double breaths_per_second = 15.0 / 60;
    double volts = 0;
    if (artefacts.muscle != 0) volts += artefacts.muscle * muscle(seed, time);
    if (artefacts.wander != 0) volts += artefacts.wander * wander(seed, time);
    if (artefacts.respiration != 0) volts += artefacts.respiration * sine(breaths_per_second * time);
    if (artefacts.motion != 0) volts += artefacts.motion * motion(seed, time);
    return volts;
}

}  // namespace ecgtester
