#include "instrument/formats/audio.hpp"

#include <algorithm>
#include <cmath>
#include <sndfile.hh>

#include "instrument/error.hpp"

namespace ecgtester {
namespace {

constexpr double full_scale_volts = 2.25e-3;

std::size_t channel_index(const WaveformSource& source, std::size_t channels) {
    if (!source.channel) return 0;
    const auto* number = std::get_if<std::size_t>(&*source.channel);
    if (number == nullptr || *number > channels) {
        throw Error(Fault::out_of_range, "its channels are numbered 1 to {}, and have no labels", channels);
    }
    return *number - 1;
}

}  // namespace

Recording read_audio(const std::filesystem::path& path, const WaveformSource& source) {
    SndfileHandle file{path.c_str()};
    if (file.error() != 0) throw Error(Fault::bad_format, "{}", sf_error_number(file.error()));
    const auto channels = static_cast<std::size_t>(file.channels());
    const std::size_t channel = channel_index(source, channels);

    Recording recording{.values = {}, .rate = file.samplerate(), .volts_per_unit = full_scale_volts};
    constexpr sf_count_t frames_per_read = 4096;
    std::vector<float> frames(frames_per_read * channels);
    while (const auto count = static_cast<std::size_t>(file.readf(frames.data(), frames_per_read))) {
        if (recording.values.size() + count > max_waveform_samples) {
            throw Error(Fault::too_large, "it is longer than {} samples", max_waveform_samples);
        }
        for (std::size_t frame = 0; frame < count; ++frame)
            recording.values.push_back(frames[frame * channels + channel]);
    }
    return recording;
}

void write_float_wav(const std::filesystem::path& path, std::span<const float> values, double rate) {
    SndfileHandle file{path.c_str(), SFM_WRITE, SF_FORMAT_WAV | SF_FORMAT_FLOAT, 1,
                       std::max(1, static_cast<int>(std::lround(rate)))};
    if (file.error() != 0 || file.write(values.data(), std::ssize(values)) != std::ssize(values)) {
        throw Error(Fault::storage, "cannot write {}: {}", path.filename().string(), file.strError());
    }
}

}  // namespace ecgtester
