#include "instrument/formats/audio.hpp"

#include <algorithm>
#include <cmath>
#include <sndfile.hh>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/channels.hpp"

namespace ecgtester {
namespace {

constexpr double full_scale_volts = 2.25e-3;

/// Zero for a compressed format.
unsigned bytes_per_sample(int format) {
    switch (format & SF_FORMAT_SUBMASK) {
        case SF_FORMAT_PCM_U8: return 1;
        case SF_FORMAT_PCM_16: return 2;
        case SF_FORMAT_PCM_24: return 3;
        case SF_FORMAT_PCM_32:
        case SF_FORMAT_FLOAT: return 4;
        case SF_FORMAT_DOUBLE: return 8;
        default: return 0;
    }
}

/// What the header promises. For a WAV, libsndfile itself quietly counts only what is there.
std::uint64_t declared_frames(SndfileHandle& file) {
    constexpr unsigned written_to_a_pipe = 0x7FFF0000;  // and above: the writer did not know the length
    SF_CHUNK_INFO chunk{.id = "data", .id_size = 4, .datalen = 0, .data = nullptr};
    const SF_CHUNK_ITERATOR* data = sf_get_chunk_iterator(file.rawHandle(), &chunk);
    const unsigned frame_size = bytes_per_sample(file.format()) * static_cast<unsigned>(file.channels());
    const bool wav = (file.format() & SF_FORMAT_TYPEMASK) == SF_FORMAT_WAV ||
                     (file.format() & SF_FORMAT_TYPEMASK) == SF_FORMAT_WAVEX;
    if (wav && data != nullptr && frame_size > 0 && sf_get_chunk_size(data, &chunk) == 0 &&
        chunk.datalen < written_to_a_pipe) {
        return chunk.datalen / frame_size;
    }
    const bool flac = (file.format() & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    return flac && file.frames() != SF_COUNT_MAX ? static_cast<std::uint64_t>(file.frames()) : 0;
}

/// libsndfile also takes MATLAB's files, and raw samples that happen to begin like a format with a weak mark.
bool is_surely_audio(int format, const std::filesystem::path& path) {
    const std::string extension = lower_case(path.extension().string());
    switch (format & SF_FORMAT_TYPEMASK) {
        case SF_FORMAT_MAT4:
        case SF_FORMAT_MAT5:
        case SF_FORMAT_RAW: return false;
        case SF_FORMAT_HTK: return extension == ".htk";
        case SF_FORMAT_MPC2K: return extension == ".snd" || extension == ".mpc";
        case SF_FORMAT_MPEG: return extension.starts_with(".mp");
        default: return true;
    }
}

}  // namespace

Recording read_audio(const std::filesystem::path& path, const WaveformSource& source, const Drain& drain) {
    SndfileHandle file{path.c_str()};
    if (file.error() != 0 || !is_surely_audio(file.format(), path)) {
        throw Error(Fault::bad_format,
                    "it cannot be read as WAV, FLAC, WFDB, EDF, BDF, MATLAB, NumPy, .xlsx or text: {}",
                    sf_error_number(file.error() != 0 ? file.error() : SF_ERR_UNRECOGNISED_FORMAT));
    }
    const auto channels = static_cast<std::size_t>(file.channels());
    Recording recording{.rate = file.samplerate(), .volts_per_unit = full_scale_volts, .drain = drain};
    const std::size_t channel = pick_channel(source.channel, std::vector<ChannelTraits>(channels), recording.reading);
    const std::uint64_t declared = declared_frames(file);
    if ((file.format() & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC) recording.expect(declared);

    constexpr sf_count_t frames_per_read = 4096;
    std::vector<float> frames(frames_per_read * channels);
    while (const auto count = static_cast<std::size_t>(file.readf(frames.data(), frames_per_read))) {
        recording.expect(recording.length() + count);
        for (std::size_t frame = 0; frame < count; ++frame) recording.add(frames[frame * channels + channel]);
    }
    if (recording.length() < declared) {
        throw Error(Fault::bad_format, "it is truncated: its header gives {} samples, and it holds {}", declared,
                    recording.length());
    }
    return recording;
}

void write_float_wav(const std::filesystem::path& path, const WaveformVolts& values, double rate) {
    SndfileHandle file{path.c_str(), SFM_WRITE, SF_FORMAT_WAV | SF_FORMAT_FLOAT, 1,
                       std::max(1, static_cast<int>(std::lround(rate)))};
    constexpr std::size_t piece_size = 65536;
    for (std::size_t first = 0; first < values.size(); first += piece_size) {
        const std::vector<float> piece = values.piece(first, std::min(piece_size, values.size() - first));
        if (file.error() != 0 || file.write(piece.data(), std::ssize(piece)) != std::ssize(piece))
            throw Error(Fault::storage, "cannot write {}: {}", path.filename().string(), file.strError());
    }
}

}  // namespace ecgtester
