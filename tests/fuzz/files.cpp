// The readers of users' files. Any exception but Error is a finding.
#include <sys/mman.h>

#include <algorithm>
#include <cmath>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/ect.hpp"
#include "instrument/formats/edf.hpp"
#include "instrument/formats/foreign.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/sheets.hpp"
#include "instrument/formats/unpack/containers.hpp"
#include "instrument/formats/variables.hpp"
#include "instrument/formats/wfdb/record.hpp"
#include "instrument/scoring/beat_table.hpp"
#include "tests/fuzz/targets.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::fuzz {
namespace {

struct MemoryFile {
    explicit MemoryFile(std::string_view bytes) { File{path, File::Mode::update}.append(bytes); }

    transport::Descriptor descriptor{::memfd_create("fuzz", 0)};
    std::filesystem::path path = fmt::format("/proc/self/fd/{}", descriptor.get());
};

/// Up to the next form feed.
std::string_view take_part(std::string_view& input) {
    const std::string_view part = input.substr(0, input.find('\f'));
    input.remove_prefix(std::min(part.size() + 1, input.size()));
    return part;
}

template <class Work>
void may_refuse(Work work) {
    try {
        work();
    } catch (const Error& refusal) {
        require(*refusal.what() != '\0');
    }
}

/// The default channel, one by number and one by name.
template <class Read>
void for_some_channels(Read read) {
    using Channel = std::optional<WaveformSource::Channel>;
    for (const Channel& channel : {Channel{}, Channel{std::size_t{2}}, Channel{"ECG"}}) {
        may_refuse([&] {
            const Recording recording = read(WaveformSource{.name = "", .channel = channel});
            require(recording.values.size() <= max_waveform_samples);
            require(recording.reading.channel < recording.reading.channels.size());
        });
    }
}

}  // namespace

void ect_file(std::string_view input) {
    try {
        const TestFile test = parse_ect(std::string{input});
        for (const Step& step : test.sequence) require(step.seconds > 0 && step.seconds < test.seconds);
    } catch (const Error& refusal) {
        require(std::string_view{refusal.what()}.starts_with("line "));
    }
}

/// The header, a segment's header and the signal file, with a form feed between them.
void wfdb_record(std::string_view input) {
    const MemoryFile header{take_part(input)};
    const MemoryFile segment{take_part(input)};
    const MemoryFile signals{input};
    const auto locate = [&](const std::string& name) { return name.ends_with(".hea") ? segment.path : signals.path; };
    for_some_channels([&](const WaveformSource& source) { return wfdb::read_record(header.path, source, locate); });
}

void text_table(std::string_view input) {
    const std::string text = clean_text(std::string{input});
    std::ignore = wfdb::looks_like_header(text);
    may_refuse([&] { refuse_foreign(input, text, ""); });
    for_some_channels([&](const WaveformSource& source) { return layouts::read_text(text, source); });
}

void edf_file(std::string_view input) {
    if (!looks_like_edf(input)) return;
    const MemoryFile file{input};
    for_some_channels([&](const WaveformSource& source) { return read_edf(file.path, source); });
}

/// MIT annotations, or a table of beats.
void beat_file(std::string_view input) {
    may_refuse([&] {
        const Annotations annotations = parse_annotations(std::string{input}, {.record_rate = 360});
        require(std::ranges::is_sorted(annotations.beats, {}, &AnnotatedBeat::seconds));
        for (const AnnotatedBeat& beat : annotations.beats) require(std::isfinite(beat.seconds));
    });
}

/// As the unpacker sends them, which the daemon trusts no more than the file.
void numpy_arrays(std::string_view input) {
    for_some_channels([&](const WaveformSource& source) { return read_variables(unpack::parts_in(input), source); });
}

/// Only the check that comes first: libmatio itself may crash or leak, which is why it runs in another process.
void matlab_file(std::string_view input) {
    may_refuse([&] { unpack::check_matlab(input); });
}

/// Its parts in the order that they are asked for, with a form feed between them.
void workbook(std::string_view input) {
    may_refuse([&] {
        const std::string stream =
            unpack::workbook_parts([&](const std::string& /*name*/) { return std::string{take_part(input)}; });
        for_some_channels([&](const WaveformSource& source) { return read_sheets(unpack::parts_in(stream), source); });
    });
}

}  // namespace ecgtester::fuzz
