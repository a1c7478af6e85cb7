#include "instrument/stimulus/conflicts.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester {
namespace {

void check_frequency(std::string_view what, double hertz, double amplitude, std::uint32_t rate) {
    if (amplitude != 0 && hertz > rate / 2.0) {
        throw Error(Fault::conflict,
                    "the {} frequency of {:g} Hz is above half the sample rate of {} Hz; raise the rate", what, hertz,
                    rate);
    }
}

void check_file(const WaveformPtr& file, std::uint32_t rate) {
    if (!file) throw Error(Fault::conflict, "the function is FILE, but no file is loaded");
    const double resampled = static_cast<double>(file->volts.size()) * rate / file->rate;
    if (resampled > max_waveform_samples) {
        throw Error(Fault::too_large, "{} is {:.0f} samples long at {} Hz, and the limit is {}; lower the sample rate",
                    file->source.name, resampled, rate, max_waveform_samples);
    }
}

void check_variation(const Variation& variation, std::string_view part, std::size_t side) {
    if (variation.shape == Shape::file && !variation.file) {
        throw Error(Fault::conflict, "{}{} varies by FILE, but no file is loaded for it", part, side + 1);
    }
}

void check_pacer(const Pacer& pacer, std::uint32_t rate) {
    if (pacer.mode != PacerMode::off && pacer.amplitude != 0 && pacer.samples_at(rate) == 0) {
        throw Error(Fault::conflict,
                    "a pacer pulse of {:g} ms is under half a sample at {} Hz; raise the rate to {:.0f} Hz",
                    pacer.width * 1e3, rate, 1 / pacer.width);
    }
}

bool is_asked_for(const Electrode& electrode) {
    if (electrode.resistor.shape != Shape::constant || electrode.capacitor.shape != Shape::constant) return true;
    const bool as_preset = electrode.ohms.level == Electrode::preset_ohms &&
                           electrode.mode == CapacitorMode::capacitance &&
                           electrode.farads.level == Electrode::preset_farads;
    return electrode.ohms.level != 0 && !as_preset;
}

}  // namespace

bool needs_electrodes(const Settings& settings) {
    return settings.leads_open != Leads{} || std::ranges::any_of(settings.electrodes, is_asked_for);
}

bool needs_electrodes(const Setup& setup) {
    Settings settings = setup.stimulus;
    return needs_electrodes(settings) || std::ranges::any_of(setup.sequence, [&](const Step& step) {
               step.change.apply(settings);
               return needs_electrodes(settings);
           });
}

std::string lack_of_electrodes(const BoardDesign& board) {
    if (board.name == generator_board)
        return "needs electrode impedances or lead-off switches, which a signal generator lacks";
    return fmt::format("needs Re, Ce or a lead switch, which the {} board does not have", board.name);
}

void check_parts(const Setup& setup, const Calibration& calibration) {
    if (!calibration.design.has_electrodes && needs_electrodes(setup))
        throw Error(Fault::conflict, "the set-up {}", lack_of_electrodes(calibration.design));
}

void check_playable(const Settings& settings, std::uint32_t rate, const Calibration& calibration) {
    if (!calibration.design.has_electrodes && needs_electrodes(settings))
        throw Error(Fault::conflict, "the stimulus {}", lack_of_electrodes(calibration.design));
    if (settings.common_mode_coupling == Coupling::capacitive && !calibration.has_mains_source()) {
        throw Error(Fault::conflict, "the {} board has no common-mode source behind a capacitor; set CM:COUP AUTO",
                    calibration.design.name);
    }
    const Sweep& sweep = settings.sweep;
    const double highest = sweep.mode == FrequencyMode::sweep ? std::max(sweep.start, sweep.stop) : settings.frequency;
    if (is_periodic(settings.function)) check_frequency("function's", highest, settings.amplitude, rate);
    check_pacer(settings.pacer, rate);
    for (std::size_t side = 0; side < settings.electrodes.size(); ++side) {
        check_variation(settings.electrodes[side].resistor, "Re", side);
        check_variation(settings.electrodes[side].capacitor, "Ce", side);
    }
    if (settings.function == Function::file) {
        if (!settings.file && settings.lead_files.front() && !settings.plays_lead_files())
            throw Error(Fault::conflict, "choose which lead of the 12-lead recording plays, with ECG:LEAD");
        check_file(settings.plays_lead_files() ? settings.lead_files.front() : settings.file, rate);
    }
    if (settings.ecg.lead == EcgLead::all && !calibration.design.has_ten_electrodes) {
        throw Error(Fault::conflict, "the {} board plays one lead at a time; choose one with ECG:LEAD",
                    calibration.design.name);
    }
    check_frequency("common-mode", settings.common_mode.frequency, settings.common_mode.amplitude, rate);
    check_frequency("differential", settings.differential.frequency, settings.differential.amplitude, rate);
}

std::optional<std::string> clipping_report(const Settings& settings, const Calibration& calibration) {
    if (!settings.file) return std::nullopt;
    const double bottom = calibration.lowest_differential();
    const double top = calibration.highest_differential();
    const double sign = std::copysign(1, settings.file_scale);
    const auto [low, high] = std::minmax({sign * (settings.file->lowest + settings.file_offset),
                                          sign * (settings.file->highest + settings.file_offset)});
    const double reach = std::max(low / bottom, high / top);  // of the board's range, at a scale of 1
    if (reach * std::abs(settings.file_scale) <= 1.00001) return std::nullopt;
    const double digit = std::pow(10, std::floor(std::log10(1 / reach)) - 2);
    return fmt::format(
        "{} spans {:.4g} to {:.4g} mV and will clip, as the board gives {:g} to {:g} mV; it is loaded, and FILE:SCAL "
        "{:.3g} would fit",
        settings.file->source.name, settings.file->lowest * 1e3, settings.file->highest * 1e3, bottom * 1e3, top * 1e3,
        sign * std::floor(1 / reach / digit) * digit);
}

void check_playable(const Timeline& timeline, const Calibration& calibration) {
    Settings settings = timeline.initial;
    std::uint64_t start = 0;
    try {
        for (const auto& [index, change] : timeline.changes) {
            if (index > start) check_playable(settings, timeline.rate, calibration);
            start = index;
            change.apply(settings);
        }
        check_playable(settings, timeline.rate, calibration);
    } catch (const Error& error) {
        if (start == 0) throw;
        throw Error(error.fault(), "{:g} s into the run, {}", static_cast<double>(start) / timeline.rate, error.what());
    }
}

}  // namespace ecgtester
