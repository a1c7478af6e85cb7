#include "instrument/formats/wfdb/record.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/channels.hpp"
#include "instrument/formats/units.hpp"
#include "instrument/formats/wfdb/flac.hpp"
#include "instrument/formats/wfdb/packing.hpp"

namespace ecgtester::wfdb {
namespace {

/// Calls `take(value)` for the first `count` samples of a file, of all its signals in turn.
template <class Take>
void for_each_sample(const File& file, std::uint64_t offset, const Packing& packing, std::uint64_t count, Take take) {
    const std::uint64_t end = file.size();
    std::vector<char> piece;
    for (; count > 0; offset += piece.size()) {
        piece.resize(static_cast<std::size_t>(std::min<std::uint64_t>(end - offset, 16384 * packing.group_bytes)));
        file.read_at(offset, piece);
        for (std::size_t start = 0; start < piece.size() && count > 0; start += packing.group_bytes) {
            std::uint32_t word = 0;
            for (std::size_t i = 0; i < packing.group_bytes && start + i < piece.size(); ++i) {
                word |= std::uint32_t{static_cast<unsigned char>(piece[start + i])} << 8 * i;
            }
            const Packing::Group group = packing.unpack(word);
            for (std::size_t i = 0; i < packing.group_samples && count > 0; ++i, --count) take(group[i]);
        }
    }
}

/// Appends one signal of a single-segment record, times `factor`.
void append_signal(const Header& header, std::size_t index, double factor, const Locate& locate, Recording& recording) {
    const Signal& signal = header.signals[index];
    if (is_flac(signal.format))
        return append_flac_signal(header, index, factor, recording.companions.emplace_back(locate(signal.file)),
                                  recording);
    const Packing* packing = packing_of(signal.format);
    if (packing == nullptr) {
        throw Error(Fault::bad_format,
                    "WFDB format {} is not one of 8, 16, 24, 32, 61, 80, 160, 212, 310, 311, 508, 516 and 524",
                    signal.format);
    }
    // Signals that share a file take turns in it, and the first gives the byte offset.
    std::uint64_t before = 0;
    std::uint64_t after = 0;
    for (std::size_t i = 0; i < header.signals.size(); ++i) {
        if (i != index && header.signals[i].file == signal.file)
            (i < index ? before : after) += header.signals[i].samples_per_frame;
    }
    const std::uint64_t frame_size = before + signal.samples_per_frame + after;
    const std::uint64_t offset = std::ranges::find(header.signals, signal.file, &Signal::file)->byte_offset;
    const File file{recording.companions.emplace_back(locate(signal.file)), File::Mode::read};
    const std::uint64_t present = packing->samples_in(file.size() - std::min(offset, file.size())) / frame_size;
    const std::uint64_t frames = header.frames.value_or(present);
    if (present < frames) {
        throw Error(Fault::bad_format, "{} is truncated: the header gives {} samples, and it holds {}", signal.file,
                    frames, present);
    }
    const std::uint64_t total = recording.length() + frames * signal.samples_per_frame;
    recording.expect(total);

    const std::int64_t missing = -(std::int64_t{1} << (packing->bits - 1));
    std::int64_t level = signal.initial_value;
    std::uint64_t position = 0;
    std::uint64_t skipped = signal.skew * signal.samples_per_frame;
    for_each_sample(file, offset, *packing, std::min(frames + signal.skew, present) * frame_size,
                    [&](std::int32_t stored) {
                        if (position++ % frame_size - before >= signal.samples_per_frame) return;
                        level = packing->holds_differences() ? level + stored : stored;
                        const bool absent = !packing->holds_differences() && stored == missing;
                        if (skipped > 0) {
                            --skipped;
                        } else {
                            recording.add(absent ? NAN : signal.physical(level, factor));
                        }
                    });
    recording.fill_to(total);
}

/// Chooses the signal, and gives the recording its rate and unit.
std::size_t choose(const Header& header, const WaveformSource& source, Recording& recording) {
    std::vector<ChannelTraits> candidates;
    for (const Signal& signal : header.signals)
        candidates.push_back({signal.label, volts_in(signal.units).has_value()});
    const std::size_t index = pick_channel(source.channel, candidates, recording.reading);
    recording.rate = header.frame_rate * static_cast<double>(header.signals[index].samples_per_frame);
    recording.stated_unit = header.signals[index].units;
    recording.volts_per_unit = volts_in(recording.stated_unit);
    return index;
}

/// The first segment says which signals there are. If it has no length it is only that list, and later segments have
/// any of them, in any order and unit.
Recording read_segments(const std::vector<Segment>& segments, const WaveformSource& source, const Locate& locate,
                        const Drain& drain) {
    Recording recording{.drain = drain};
    const auto header_of = [&](const Segment& segment) {
        return read_header(recording.companions.emplace_back(locate(segment.record + ".hea")));
    };
    const auto is_gap = [](const Segment& segment) { return segment.record == "~"; };
    const auto first = std::ranges::find_if_not(segments, is_gap);
    const Header layout = first == segments.end() ? Header{} : header_of(*first);
    const std::size_t chosen = choose(layout, source, recording);
    const Signal& wanted = layout.signals[chosen];

    for (const Segment& segment : segments) {
        if (segment.frames == 0) continue;
        Header header = is_gap(segment) ? Header{} : header_of(segment);
        header.frames = segment.frames;
        const auto by_label = static_cast<std::size_t>(std::ranges::find(header.signals, wanted.label, &Signal::label) -
                                                       header.signals.begin());
        const std::size_t index = first->frames == 0 ? by_label : chosen;
        if (index >= header.signals.size()) {
            const std::uint64_t total = recording.length() + segment.frames * wanted.samples_per_frame;
            recording.expect(total);
            recording.fill_to(total);
            continue;
        }
        const Signal& signal = header.signals[index];
        if (header.frame_rate * static_cast<double>(signal.samples_per_frame) != recording.rate) {
            throw Error(Fault::bad_format, "segment {} has another sample rate than the first", segment.record);
        }
        append_signal(header, index, volts_in(signal.units).value_or(1) / recording.volts_per_unit.value_or(1), locate,
                      recording);
    }
    return recording;
}

}  // namespace

Header read_header(const std::filesystem::path& path) {
    constexpr std::uint64_t max_size = 4 << 20;
    return parse_header(clean_text(read_file(path, max_size)));
}

Recording read_record(const std::filesystem::path& header_path, const WaveformSource& source, const Locate& locate,
                      const Drain& drain) {
    const Header header = read_header(header_path);
    if (!header.segments.empty()) return read_segments(header.segments, source, locate, drain);
    Recording recording{.drain = drain};
    append_signal(header, choose(header, source, recording), 1, locate, recording);
    return recording;
}

}  // namespace ecgtester::wfdb
