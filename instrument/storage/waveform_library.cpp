#include "instrument/storage/waveform_library.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/error.hpp"
#include "instrument/formats/audio.hpp"
#include "instrument/storage/sha256.hpp"

namespace ecgtester {
namespace {

Waveform decode(const std::filesystem::path& path, const WaveformSource& source) {
    Recording recording = read_audio(path, source);
    if (recording.values.empty()) throw Error(Fault::bad_format, "it holds no samples");
    const double rate = source.rate.value_or(recording.rate.value_or(0));
    if (rate < min_waveform_rate || rate > max_waveform_rate) {
        throw Error(Fault::bad_format, "its rate of {:g} Hz is outside {:g} to {:g} Hz", rate, min_waveform_rate,
                    max_waveform_rate);
    }
    const double volts_per_unit = source.volts_per_unit.value_or(recording.volts_per_unit.value_or(0));
    for (float& value : recording.values) {
        value = static_cast<float>(value * volts_per_unit);
        if (!std::isfinite(value)) {
            throw Error(Fault::bad_format, "sample {} is not a finite number", &value - recording.values.data());
        }
    }
    recording.values.shrink_to_fit();
    return {source, sha256_of_files({path}), sha256(std::as_bytes(std::span{recording.values})), rate,
            std::move(recording.values)};
}

}  // namespace

WaveformPtr WaveformLibrary::load(const WaveformSource& source) {
    const std::filesystem::path path = files_.find(source.name);
    try {
        return share(decode(path, source));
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
