#include "instrument/stimulus/probes/probes.hpp"

#include <array>
#include <span>

#include "instrument/base/sha256.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

struct Knot {
    double time = 0;
    double hertz = 0;
};

/// Between two of them the frequency rises exponentially.
constexpr std::array<Knot, 8> knots{
    {{0, 0.2}, {4, 3}, {5.7, 25}, {6.4, 40}, {7.9, 70}, {9.3, 150}, {10.6, 500}, {sweep_probe::seconds, 3000}}};

/// The seconds in which the frequency grows by a factor of e, on the way to knot `i`.
double pace_before(std::size_t i) {
    return (knots[i].time - knots[i - 1].time) / std::log(knots[i].hertz / knots[i - 1].hertz);
}

double last_hertz(double rate) { return std::min(knots.back().hertz, 0.45 * rate); }

}  // namespace

double pulse_probe::at(double time) {
    double sum = 0;
    for (const double start : starts) sum += hump((time - start) / width);
    return sum;
}

double sweep_probe::at(double time, double rate) {
    if (time <= 0 || time >= seconds) return 0;
    const auto [cycles, hertz] = moment_at(time);
    const double faded = (hertz - top_hertz(rate)) / (last_hertz(rate) - top_hertz(rate));
    return hump(0.5 + std::max(faded, 0.0) / 2) * sine(cycles - std::floor(cycles));
}

sweep_probe::Moment sweep_probe::moment_at(double time) {
    Moment moment{0, knots.front().hertz};
    for (std::size_t i = 1; i < knots.size() && time > knots[i - 1].time; ++i) {
        const double pace = pace_before(i);
        moment.hertz = knots[i - 1].hertz * std::exp((std::min(time, knots[i].time) - knots[i - 1].time) / pace);
        moment.cycles += pace * (moment.hertz - knots[i - 1].hertz);
    }
    return moment;
}

double sweep_probe::top_hertz(double rate) { return 0.9 * last_hertz(rate); }

double sweep_probe::time_of(double hertz) {
    std::size_t i = 1;
    while (i + 1 < knots.size() && hertz > knots[i].hertz) ++i;
    return std::clamp(knots[i].time + pace_before(i) * std::log(hertz / knots[i].hertz), 0.0, seconds);
}

double marker_probe::at(double time) { return hump(time / seconds) * sine(cycles(time)); }

double marker_probe::cycles(double time) {
    return time * (first_hertz + (last_hertz - first_hertz) * time / (2 * seconds));
}

WaveformPtr sampled_waveform(std::string name, std::uint32_t rate, double seconds,
                             const std::function<double(double)>& volts) {
    std::vector<float> values(static_cast<std::size_t>(std::llround(seconds * rate)));
    for (double i = 0; float& value : values) value = static_cast<float>(volts(i++ / rate));
    const auto waveform = std::make_shared<Waveform>();
    waveform->source.name = std::move(name);
    waveform->file_sha256 = waveform->samples_sha256 = sha256(std::as_bytes(std::span{values}));
    waveform->rate = rate;
    waveform->set_volts(std::move(values));
    return waveform;
}

}  // namespace ecgtester
