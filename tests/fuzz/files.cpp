// The readers of users' files. Any exception but Error is a finding.
#include <sys/mman.h>

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/ect.hpp"
#include "instrument/formats/table/table.hpp"
#include "instrument/formats/wfdb/record.hpp"
#include "tests/fuzz/targets.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::fuzz {
namespace {

struct MemoryFile {
    explicit MemoryFile(std::string_view bytes) { File{path, File::Mode::update}.append(bytes); }

    transport::Descriptor descriptor{::memfd_create("fuzz", 0)};
    std::filesystem::path path = fmt::format("/proc/self/fd/{}", descriptor.get());
};

/// The default channel, one by number and one by name.
template <class Read>
void for_some_channels(Read read) {
    using Channel = std::optional<WaveformSource::Channel>;
    for (const Channel& channel : {Channel{}, Channel{std::size_t{2}}, Channel{"ECG"}}) {
        try {
            require(read(WaveformSource{.name = "", .channel = channel}).values.size() <= max_waveform_samples);
        } catch (const Error& refusal) {
            require(*refusal.what() != '\0');
        }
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
    const auto next_part = [&] {
        const std::string_view part = input.substr(0, input.find('\f'));
        input.remove_prefix(std::min(part.size() + 1, input.size()));
        return part;
    };
    const MemoryFile header{next_part()};
    const MemoryFile segment{next_part()};
    const MemoryFile signals{input};
    const auto locate = [&](const std::string& name) { return name.ends_with(".hea") ? segment.path : signals.path; };
    for_some_channels([&](const WaveformSource& source) { return wfdb::read_record(header.path, source, locate); });
}

void text_table(std::string_view input) {
    const std::string text = clean_text(std::string{input});
    std::ignore = wfdb::looks_like_header(text);
    for_some_channels([&](const WaveformSource& source) { return table::read_table(text, source); });
}

}  // namespace ecgtester::fuzz
