#include "instrument/stimulus/shapes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ecgtester {
namespace {

/// An edge that falls on a sample must not slip to the next because 0.1 Hz has no exact double.
constexpr double edge_tolerance = 1e-11;

bool before(double phase, double edge) { return phase < edge - edge_tolerance; }

/// From 0 at its lowest value to 1 at its highest, with straight lines between its samples.
double position_in(const WaveformPtr& file, double phase) {
    if (!file || file->highest == file->lowest) return 0;
    const WaveformVolts& values = file->volts;
    const double place = phase * static_cast<double>(values.size());
    const auto index = static_cast<std::size_t>(place);
    const double value = std::lerp<double>(values[index % values.size()], values[(index + 1) % values.size()],
                                           place - std::floor(place));
    return (value - file->lowest) / (file->highest - file->lowest);
}

}  // namespace

double Oscillator::phase(std::uint64_t index) const {
    const double cycles = start_phase_ + hertz_ * static_cast<double>(index - start_) / rate_;
    return std::max(0.0, cycles - std::floor(cycles + edge_tolerance));
}

void Oscillator::retune(std::uint64_t index, double hertz) {
    if (hertz == hertz_) return;
    start_phase_ = phase(index);
    start_ = index;
    hertz_ = hertz;
}

double sine(double phase) { return std::sin(2 * std::numbers::pi * phase); }

double hump(double position) {
    return position <= 0 || position >= 1 ? 0 : (1 - std::cos(2 * std::numbers::pi * position)) / 2;
}

double tent(double position) { return std::max(0.0, 1 - std::abs(2 * position - 1)); }

bool is_periodic(Function function) {
    return function != Function::ecg && function != Function::file && function != Function::off;
}

double periodic_value(Function function, double phase, double width) {
    switch (function) {
        case Function::sinusoid: return sine(phase);
        case Function::square: return before(phase, 0.5) ? 1 : -1;
        case Function::triangle: return tent(2 * phase) - tent(2 * phase - 1);
        case Function::pulse: return before(phase, width) ? 1 : 0;
        case Function::triangular_pulse: return tent(phase / std::min(width, 1.0));
        case Function::haversine: return hump(phase / std::min(width, 1.0));
        case Function::exponential: return std::exp(-phase / width);
        default: return 0;
    }
}

double repeat_frequency(const Variation& variation) {
    const WaveformPtr& file = variation.file;
    if (variation.shape != Shape::file || !file || file->rate == 0 || file->volts.empty()) return variation.frequency;
    return file->rate / static_cast<double>(file->volts.size());
}

double varied_level(const Levels& levels, const Variation& variation, double phase) {
    double position = 0;
    switch (variation.shape) {
        case Shape::constant: return levels.level;
        case Shape::square: position = before(phase, 0.5) ? 1 : 0; break;
        case Shape::rising_ramp: position = phase; break;
        case Shape::falling_ramp: position = 1 - phase; break;
        case Shape::triangle: position = tent(phase); break;
        case Shape::sinusoid: position = (1 + sine(phase)) / 2; break;
        case Shape::file: position = position_in(variation.file, phase); break;
    }
    position = std::lerp(-variation.undershoot, 1 + variation.overshoot, position);
    return std::lerp(levels.low, levels.high, std::clamp(position, 0.0, 1.0));
}

}  // namespace ecgtester
