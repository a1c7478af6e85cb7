#include "instrument/stimulus/conflicts.hpp"

#include "instrument/error.hpp"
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

}  // namespace

void check_playable(const Settings& settings, std::uint32_t rate) {
    if (is_periodic(settings.function)) check_frequency("function's", settings.frequency, settings.amplitude, rate);
    if (settings.function == Function::file) check_file(settings.file, rate);
    check_frequency("common-mode", settings.common_mode.frequency, settings.common_mode.amplitude, rate);
    check_frequency("differential", settings.differential.frequency, settings.differential.amplitude, rate);
}

void check_playable(const Timeline& timeline) {
    Settings settings = timeline.initial;
    std::uint64_t start = 0;
    try {
        for (const auto& [index, change] : timeline.changes) {
            if (index > start) check_playable(settings, timeline.rate);
            start = index;
            change.apply(settings);
        }
        check_playable(settings, timeline.rate);
    } catch (const Error& error) {
        if (start == 0) throw;
        throw Error(error.fault(), "{:g} s into the run, {}", static_cast<double>(start) / timeline.rate, error.what());
    }
}

}  // namespace ecgtester
