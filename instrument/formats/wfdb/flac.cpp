#include "instrument/formats/wfdb/flac.hpp"

#include <algorithm>
#include <cmath>
#include <sndfile.hh>
#include <span>
#include <utility>

#include "instrument/base/error.hpp"

namespace ecgtester::wfdb {

void append_flac_signal(const Header& header, std::size_t index, double factor, const std::filesystem::path& path,
                        Recording& recording) {
    const Signal& signal = header.signals[index];
    const auto sharing = [&](std::size_t among) {
        return static_cast<std::size_t>(
            std::ranges::count(std::span{header.signals}.first(among), signal.file, &Signal::file));
    };
    const std::size_t channel = sharing(index);
    const std::size_t channels = sharing(header.signals.size());
    SndfileHandle file{path.c_str()};
    const int depth = file.format() & SF_FORMAT_SUBMASK;
    const int bits = depth == SF_FORMAT_PCM_24 ? 24 : depth == SF_FORMAT_PCM_16 ? 16 : 8;
    if (file.error() != 0 || (file.format() & SF_FORMAT_TYPEMASK) != SF_FORMAT_FLAC || 500 + bits > signal.format ||
        std::cmp_not_equal(file.channels(), channels)) {
        throw Error(Fault::bad_format, "{} is not FLAC of {} bits and {} channels, as the header says", signal.file,
                    signal.format - 500, channels);
    }
    // Here the offset counts samples.
    const std::uint64_t offset = std::ranges::find(header.signals, signal.file, &Signal::file)->byte_offset;
    const std::uint64_t skipped = offset + signal.skew * signal.samples_per_frame;
    const std::uint64_t declared = file.frames() == SF_COUNT_MAX ? 0 : static_cast<std::uint64_t>(file.frames());
    const std::uint64_t wanted =
        header.frames ? *header.frames * signal.samples_per_frame : declared - std::min(offset, declared);
    recording.expect(recording.length() + wanted + skipped);
    const std::uint64_t total = recording.length() + wanted;

    const int missing = -(1 << (signal.format - 501));
    constexpr sf_count_t frames_per_read = 4096;
    std::vector<int> frames(frames_per_read * channels);
    std::uint64_t position = 0;
    while (recording.length() < total) {
        const auto count = static_cast<std::size_t>(file.readf(frames.data(), frames_per_read));
        if (count == 0) break;
        for (std::size_t i = 0; i < count; ++i) {
            const int stored = frames[i * channels + channel] >> (32 - bits);
            if (position++ >= skipped && recording.length() < total)
                recording.add(stored == missing ? NAN : signal.physical(stored, factor));
        }
    }
    if (position < offset + wanted) {
        throw Error(Fault::bad_format, "{} is truncated: the header gives {} samples, and it holds {}", signal.file,
                    wanted, position - std::min(offset, position));
    }
    recording.fill_to(total);
}

}  // namespace ecgtester::wfdb
