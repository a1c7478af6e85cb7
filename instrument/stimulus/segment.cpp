#include "instrument/stimulus/segment.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester {
namespace {

double interference(const Interference& settings, const Oscillator& oscillator, std::uint64_t index) {
    return settings.offset + (settings.amplitude == 0 ? 0 : settings.amplitude * sine(oscillator.phase(index)));
}

double part_level(const Levels& levels, const Variation& variation, const Oscillator& oscillator,
                  std::uint64_t updated) {
    return varied_level(levels, variation, oscillator.phase(std::max(updated, oscillator.start())));
}

}  // namespace

Segment::Segment(Settings settings, std::uint32_t rate)
    : settings_(std::move(settings)),
      rate_(rate),
      heart_(settings_.ecg),
      function_(0, settings_.frequency, rate),
      common_mode_(0, settings_.common_mode.frequency, rate),
      differential_(0, settings_.differential.frequency, rate) {
    for (std::size_t side = 0; side < settings_.electrodes.size(); ++side) {
        resistors_[side] = {0, settings_.electrodes[side].resistor.frequency, rate};
        capacitors_[side] = {0, settings_.electrodes[side].capacitor.frequency, rate};
    }
}

// A new frequency continues the phase. A new variation or file has none to continue, and begins at its beginning.
void Segment::advance(std::uint64_t index, const Change& change) {
    const Settings before = std::exchange(settings_, change.applied_to(settings_));
    start_ = index;
    if (settings_.file != before.file || before.function != Function::file) file_start_ = index;
    heart_.retime(seconds(index), settings_.ecg);
    function_.retune(index, settings_.frequency);
    common_mode_.retune(index, settings_.common_mode.frequency);
    differential_.retune(index, settings_.differential.frequency);
    const auto follow = [&](Oscillator& oscillator, const Variation& old, const Variation& now) {
        if (now.shape != old.shape) oscillator = {index, now.frequency, rate_};
        oscillator.retune(index, now.frequency);
    };
    for (std::size_t side = 0; side < settings_.electrodes.size(); ++side) {
        follow(resistors_[side], before.electrodes[side].resistor, settings_.electrodes[side].resistor);
        follow(capacitors_[side], before.electrodes[side].capacitor, settings_.electrodes[side].capacitor);
    }
}

double Segment::common_mode(std::uint64_t index) const {
    return interference(settings_.common_mode, common_mode_, index);
}

double Segment::differential(std::uint64_t index, LoopReader& loops) const {
    return function(index, loops) + interference(settings_.differential, differential_, index);
}

wire::Electrodes Segment::electrodes(std::uint64_t updated, const Calibration& calibration) const {
    wire::Electrodes codes;
    for (std::size_t side = 0; side < codes.size(); ++side) {
        const Electrode& e = settings_.electrodes[side];
        const double control =
            e.mode == CapacitorMode::voltage
                ? part_level(e.control_volts, e.capacitor, capacitors_[side], updated)
                : calibration.control_for(part_level(e.farads, e.capacitor, capacitors_[side], updated));
        codes[side] = {calibration.resistor_code(part_level(e.ohms, e.resistor, resistors_[side], updated)),
                       calibration.control_code(control)};
        if (settings_.leads_open[side]) codes[side].capacitor_and_lead |= wire::Electrode::open_bit;
    }
    return codes;
}

double Segment::function(std::uint64_t index, LoopReader& loops) const {
    const Settings& s = settings_;
    if (s.function == Function::ecg) return heart_.volts(seconds(index), s.ecg, s.amplitude);
    if (s.function == Function::file) return s.file ? s.file_scale * loops.volts(s.file, index - file_start_) : 0;
    return s.amplitude * periodic_value(s.function, function_.phase(index), s.pulse_width * s.frequency);
}

}  // namespace ecgtester
