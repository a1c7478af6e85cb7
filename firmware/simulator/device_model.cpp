#include "firmware/simulator/device_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace ecgtester::simulator {
namespace {

Signal within(Equations& equations, const Signal& signal, const std::optional<Rails>& rails) {
    return rails ? equations.limit(signal, rails->low, rails->high) : signal;
}

Signal model_filter(Equations& equations, const Filter& filter, const Signal& input) {
    const double omega = 2 * std::numbers::pi * filter.hertz;
    const State low = equations.add_state();
    if (!filter.q && filter.kind != Filter::Kind::notch) {
        equations.set_derivative(low, omega * (input - low));
        return filter.kind == Filter::Kind::lowpass ? Signal{low} : input - low;
    }
    // A state-variable filter has all three responses.
    const State band = equations.add_state();
    Signal notch = input - band / filter.q.value_or(1);
    Signal high = notch - low;
    equations.set_derivative(band, omega * high);
    equations.set_derivative(low, omega * band);
    if (filter.kind == Filter::Kind::notch) return notch;
    return filter.kind == Filter::Kind::lowpass ? Signal{low} : high;
}

struct RestoreConductances {
    double integrator = 0;
    double filter = 0;
};

RestoreConductances model_fast_restore(Equations& equations, const FastRestore& restore, const Signal& output,
                                       double lead_resistance) {
    const bool lead_off = lead_resistance > restore.lead_off_resistance;
    const double threshold = lead_off ? std::numeric_limits<double>::infinity() : restore.threshold;
    const double both = std::min(restore.filter_time, restore.integrator_time);
    const std::size_t phase = equations.timer(output, -threshold, threshold, {both, restore.integrator_time - both});
    const double closed = 1 / restore.switch_resistance;
    return {.integrator = phase != Switch::idle ? closed : 0, .filter = phase == 1 ? closed : 0};
}

/// The output drives the integrator through a T of two equal resistors, whose middle is tied to a second capacitor
/// by the compensation resistor.
Signal model_servo(Equations& equations, const Stage& stage, const Servo& servo, const Signal& input,
                   double lead_resistance) {
    const State integrator = equations.add_state();
    const State filter = equations.add_state();
    const Signal correction = equations.limit(integrator, -servo.range, servo.range);
    Signal output = within(equations, stage.gain * (input + correction), stage.clip);

    RestoreConductances restore;
    if (servo.fast_restore) restore = model_fast_restore(equations, *servo.fast_restore, output, lead_resistance);

    const double arm = 1 / servo.resistance;
    const double leg = 1 / servo.compensation_resistance;
    // On its rail the amplifier no longer holds its input still, and the capacitor goes on charging from there.
    const Signal sense = servo.swing ? equations.limit(integrator, -*servo.swing, *servo.swing) - integrator : 0;
    const Signal middle = ((output + sense) * arm + filter * leg) / (2 * arm + leg);
    constexpr double rail_stiffness = 1e6;  // per second: pulls an integrator with no swing back to its range
    const Signal held_back = servo.swing ? 0 : (correction - integrator) * rail_stiffness;
    equations.set_derivative(
        integrator, held_back - ((middle - sense) * arm + (output - sense) * restore.integrator) / servo.capacitance);
    equations.set_derivative(filter, ((middle - filter) * leg - filter * restore.filter) / servo.capacitance);
    return output;
}

}  // namespace

Signal model_device(Equations& equations, const Device& device, const DeviceTerminals& terminals) {
    const Signal common_mode = (terminals.positive + terminals.negative) / 2 - device.input.bias;
    Signal signal = terminals.positive - terminals.negative + terminals.noise +
                    common_mode * std::pow(10.0, -device.input.cmrr_db / 20) / (1 + device.input.common_mode_feedback);
    for (const Stage& stage : device.stages) {
        if (const auto* servo = std::get_if<Servo>(&stage.filter)) {
            signal = model_servo(equations, stage, *servo, signal, terminals.lead_resistance);
            continue;
        }
        if (std::holds_alternative<Digital>(stage.filter)) {
            equations.set_probe(signal);
            signal = terminals.digital_output;
        }
        if (const auto* filter = std::get_if<Filter>(&stage.filter)) signal = model_filter(equations, *filter, signal);
        signal = within(equations, stage.gain * signal, stage.clip);
    }
    return within(equations, signal + device.output_offset, device.output_clip);
}

}  // namespace ecgtester::simulator
