#include "instrument/measure/bench.hpp"

#include <algorithm>
#include <cmath>

namespace ecgtester {

Setup Bench::quiet_setup() const {
    Setup setup = presets_;
    setup.stimulus.function = Function::off;
    for (Electrode& electrode : setup.stimulus.electrodes) electrode.ohms.level = 0;
    return setup;
}

double Bench::differential_room(double offset) const {
    return std::min(offset - calibration_.differential(0),
                    calibration_.differential(0xFFFF) + differential_step() - offset);
}

void Bench::require_differential(double lowest, double highest) const {
    const double bottom = calibration_.differential(0);
    const double top = calibration_.differential(0xFFFF) + differential_step();
    const double excess = std::max(lowest / bottom, highest / top);
    if (excess <= 1 + 1e-9) return;
    throw BeyondTheBoard(
        "needs {:g} to {:g} mV between the electrodes, and the board gives {:.3g} to {:.3g} mV; that takes an "
        "attenuation of {:.3g} or less",
        lowest * 1e3, highest * 1e3, bottom * 1e3, top * 1e3, calibration_.attenuation / excess * 0.995);
}

std::uint32_t Bench::rate_for(double wanted, double hertz) const {
    constexpr double least_samples_a_period = 4;
    if (hertz * least_samples_a_period > max_rate_) {
        throw BeyondTheBoard("needs {:g} samples a second, and the link carries {}; use the native USB port",
                             hertz * least_samples_a_period, max_rate_);
    }
    return std::min(
        static_cast<std::uint32_t>(500 * std::exp2(std::ceil(std::log2(std::clamp(wanted / 500, 1.0, 64.0))))),
        max_rate_);
}

std::unique_ptr<Signals> Bench::record(const Setup& setup) {
    return std::make_unique<Signals>(log_, runs_.emplace_back(record_(setup)));
}

void set_standard_skin(Electrode& electrode) {
    electrode.ohms.level = 51e3;
    electrode.farads.level = 47e-9;
}

}  // namespace ecgtester
