#include "instrument/stimulus/segment.hpp"

#include <algorithm>
#include <utility>

#include "instrument/stimulus/artefacts.hpp"
#include "instrument/stimulus/sweep.hpp"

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
      heart_(settings_),
      function_(0, settings_.frequency, rate),
      common_mode_(0, settings_.common_mode.frequency, rate),
      differential_(0, settings_.differential.frequency, rate) {
    choose_aspects();
    for (std::size_t side = 0; side < settings_.electrodes.size(); ++side) {
        resistors_[side] = {0, repeat_frequency(settings_.electrodes[side].resistor), rate};
        capacitors_[side] = {0, repeat_frequency(settings_.electrodes[side].capacitor), rate};
    }
}

// A new frequency continues the phase. A new variation, sweep or file has none to continue, and begins at its
// beginning.
void Segment::advance(std::uint64_t index, const Change& change) {
    if (change.restarts()) {
        *this = Segment{change.applied_to(settings_), rate_};
        start_ = origin_ = index;
        return;
    }
    const Settings before = std::exchange(settings_, change.applied_to(settings_));
    start_ = index;
    index -= origin_;
    if (settings_.file != before.file || settings_.lead_files != before.lead_files || before.function != Function::file)
        file_start_ = index;
    if (settings_.ecg.lead != before.ecg.lead || settings_.ecg.axis_degrees != before.ecg.axis_degrees)
        choose_aspects();
    if (settings_.sweep != before.sweep) sweep_start_ = index;
    heart_.retime(seconds(index), settings_);
    function_.retune(index, settings_.frequency);
    common_mode_.retune(index, settings_.common_mode.frequency);
    differential_.retune(index, settings_.differential.frequency);
    const auto follow = [&](Oscillator& oscillator, const Variation& old, const Variation& now) {
        const bool new_file = now.shape == Shape::file && now.file != old.file;
        if (now.shape != old.shape || new_file) oscillator = {index, repeat_frequency(now), rate_};
        oscillator.retune(index, repeat_frequency(now));
    };
    for (std::size_t side = 0; side < settings_.electrodes.size(); ++side) {
        follow(resistors_[side], before.electrodes[side].resistor, settings_.electrodes[side].resistor);
        follow(capacitors_[side], before.electrodes[side].capacitor, settings_.electrodes[side].capacitor);
    }
}

// While all the leads play, the board's one signal has lead II.
void Segment::choose_aspects() {
    const auto aspect_of = [&](std::string_view name) {
        const leads::Weights lead = leads::lead_in(name).value_or(leads::Weights{});
        Aspect aspect{view_from(lead, settings_.ecg.axis_degrees)};
        for (std::size_t i = 0; i < aspect.shares.size(); ++i) {
            leads::IndependentLeads alone{};
            alone.at(i) = 1;
            aspect.shares.at(i) = voltage_of(lead, leads::potentials_of(alone));
        }
        return aspect;
    };
    const EcgLead lead = settings_.ecg.lead;
    played_ = lead == EcgLead::preset ? Aspect{}
              : lead == EcgLead::all  ? aspect_of("II")
                                      : aspect_of(leads::standard_leads.at(static_cast<std::size_t>(lead) - 1));
    independent_.clear();
    if (lead == EcgLead::all)
        std::ranges::transform(leads::independent_leads, std::back_inserter(independent_), aspect_of);
}

double Segment::common_mode(std::uint64_t index) const {
    return interference(settings_.common_mode, common_mode_, index - origin_);
}

bool Segment::capacitive(const Calibration& calibration) const {
    const Interference& common = settings_.common_mode;
    return (settings_.common_mode_coupling == Coupling::capacitive && calibration.has_mains_source()) ||
           calibration.needs_mains_source(std::abs(common.offset) + common.amplitude);
}

double Segment::differential(std::uint64_t index, LoopReader& loops) const {
    index -= origin_;
    return function(index, played_, loops) + interference(settings_.differential, differential_, index) +
           played_.view.pacer * heart_.pacer_volts(index, rate_, settings_) +
           artefact_volts(settings_.artefacts, settings_.seed, seconds(index));
}

leads::HeartSample Segment::whole_heart(std::uint64_t index, LoopReader& loops) const {
    index -= origin_;
    const Function playing = settings_.function;
    const bool has_leads = playing == Function::ecg || (playing == Function::file && settings_.plays_lead_files());
    if (independent_.empty() || !has_leads) return {};
    leads::IndependentLeads volts{};
    const double pulse = heart_.pacer_volts(index, rate_, settings_);
    std::ranges::transform(independent_, volts.begin(), [&](const Aspect& aspect) {
        return function(index, aspect, loops) + aspect.view.pacer * pulse;
    });
    return {leads::potentials_of(volts), volts[1]};
}

wire::Electrodes Segment::electrodes(std::uint64_t updated, const Calibration& calibration) const {
    updated -= std::min(updated, origin_);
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

void Segment::list_beats(std::uint64_t first, std::uint64_t end, std::vector<BeatTime>& out) const {
    if (settings_.function != Function::ecg) return;
    const std::size_t earlier = out.size();
    heart_.list_beats(seconds(first - origin_), seconds(end - origin_), settings_.ecg, out);
    for (BeatTime& beat : std::span{out}.subspan(earlier)) beat.seconds += seconds(origin_);
}

double Segment::function(std::uint64_t index, const Aspect& aspect, LoopReader& loops) const {
    const Settings& s = settings_;
    if (s.function == Function::ecg) return heart_.volts(seconds(index), s, aspect.view);
    if (s.function == Function::file && s.plays_lead_files()) {
        constexpr double rounding = 1e-12;
        double volts = 0;
        for (std::size_t i = 0; i < s.lead_files.size(); ++i) {
            if (std::abs(aspect.shares.at(i)) > rounding)
                volts += aspect.shares.at(i) * (loops.volts(s.lead_files.at(i), index - file_start_) + s.file_offset);
        }
        return s.file_scale * volts;
    }
    if (s.function == Function::file)
        return s.file ? s.file_scale * (loops.volts(s.file, index - file_start_) + s.file_offset) : 0;
    if (s.sweep.mode == FrequencyMode::sweep) {
        const auto [cycles, hertz] = sweep_at(s.sweep, seconds(index - sweep_start_));
        return s.amplitude * periodic_value(s.function, cycles - std::floor(cycles), s.pulse_width * hertz);
    }
    return s.amplitude * periodic_value(s.function, function_.phase(index), s.pulse_width * s.frequency);
}

}  // namespace ecgtester
