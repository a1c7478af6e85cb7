#include "instrument/storage/waveform_library.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/reader.hpp"

namespace ecgtester {
namespace {

/// Draws a straight line across each run of missing samples. Returns how many there were.
std::size_t bridge_gaps(std::vector<float>& values) {
    const auto absent = [](float value) { return std::isnan(value); };
    std::size_t missing = 0;
    for (auto gap = std::ranges::find_if(values, absent); gap != values.end();
         gap = std::find_if(gap, values.end(), absent)) {
        const auto after = std::find_if_not(gap, values.end(), absent);
        if (gap == values.begin() && after == values.end())
            throw Error(Fault::bad_format, "every sample of the channel is missing");
        const float from = gap == values.begin() ? *after : *std::prev(gap);
        const float to = after == values.end() ? from : *after;
        const auto steps = static_cast<double>(after - gap + 1);
        for (double step = 1; gap != after; ++gap, ++step, ++missing)
            *gap = static_cast<float>(std::lerp<double>(from, to, step / steps));
    }
    return missing;
}

/// Says what is missing, and shows the command that supplies it.
void check_complete(const Recording& recording, const WaveformSource& source) {
    const bool lacks_rate = !source.rate && !recording.rate;
    const bool lacks_unit = !source.volts_per_unit && !recording.volts_per_unit;
    if (!lacks_rate && !lacks_unit) return;
    std::string problem = lacks_unit ? "it does not give its unit" : "it does not give its sample rate";
    if (lacks_rate && !recording.rate_problem.empty()) {
        problem = recording.rate_problem + (lacks_unit ? ", and it does not give its unit" : "");
    } else if (lacks_rate && lacks_unit) {
        problem = "it gives neither its sample rate nor its unit";
    }
    throw Error(Fault::bad_format, "{}; load it with FILE <name>,{},{}{}", problem,
                source.channel ? "<channel>" : "DEF", lacks_rate || source.rate ? "<rate>" : "DEF",
                lacks_unit ? ",<volts per unit>, which is 1E-3 for mV" : "");
}

Waveform finish(Recording recording, const WaveformSource& source, std::string file_sha256) {
    if (recording.values.empty()) throw Error(Fault::bad_format, "it holds no samples");
    if (!source.shape_only) check_complete(recording, source);
    const std::optional<double> rate = source.rate ? source.rate : recording.rate;
    if (rate && !(*rate >= min_waveform_rate && *rate <= max_waveform_rate)) {
        throw Error(Fault::bad_format, "its rate of {:g} Hz is outside {:g} to {:g} Hz", *rate, min_waveform_rate,
                    max_waveform_rate);
    }
    Waveform waveform{.source = source, .file_sha256 = std::move(file_sha256), .rate = rate.value_or(0)};
    waveform.missing_samples = bridge_gaps(recording.values);
    const double volts_per_unit = source.volts_per_unit.value_or(recording.volts_per_unit.value_or(1));
    for (float& value : recording.values) {
        value = static_cast<float>(value * volts_per_unit);
        if (!std::isfinite(value))
            throw Error(Fault::bad_format, "sample {} is not a finite number", &value - recording.values.data());
    }
    recording.values.shrink_to_fit();
    waveform.samples_sha256 = sha256(std::as_bytes(std::span{recording.values}));
    waveform.set_volts(std::move(recording.values));
    return waveform;
}

/// A WFDB record may also be named by its signal file, or without an extension.
std::filesystem::path main_file(const UserFiles& files, const std::string& name) {
    const std::filesystem::path typed{name};
    if (!typed.has_extension() || lower_case(typed.extension().string()) == ".dat") {
        try {
            return files.find(typed.stem().string() + ".hea");
        } catch (const Error&) {
            // Then it is a file of its own.
        }
    }
    return files.find(name);
}

}  // namespace

WaveformPtr WaveformLibrary::load(const WaveformSource& source) {
    check_file_name(source.name);
    const std::filesystem::path path = main_file(files_, source.name);
    try {
        Recording recording =
            read_recording(path, source, [this](const std::string& name) { return files_.find(name); });
        recording.companions.insert(recording.companions.begin(), path);
        std::string hash = sha256_of_files(recording.companions);
        return share(finish(std::move(recording), source, std::move(hash)));
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", source.name, error.what());
    }
}

void WaveformLibrary::load_named(const std::vector<Change*>& changes) {
    std::vector<WaveformPtr> loaded;
    for (Change* change : changes) {
        change->load_waveforms([&](const Waveform& named) {
            const auto earlier = std::ranges::find(loaded, named.source, &Waveform::source);
            return earlier != loaded.end() ? *earlier : loaded.emplace_back(load(named.source));
        });
    }
}

WaveformPtr WaveformLibrary::share(Waveform waveform) {
    const std::scoped_lock lock{mutex_};
    std::erase_if(in_use_, [](const auto& weak) { return weak.expired(); });
    for (const auto& weak : in_use_) {
        WaveformPtr other = weak.lock();
        if (other && other->source == waveform.source && other->file_sha256 == waveform.file_sha256) return other;
    }
    auto shared = std::make_shared<const Waveform>(std::move(waveform));
    in_use_.emplace_back(shared);
    return shared;
}

}  // namespace ecgtester
