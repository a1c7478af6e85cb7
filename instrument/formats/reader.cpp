#include "instrument/formats/reader.hpp"

#include <algorithm>

#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/audio.hpp"
#include "instrument/formats/edf.hpp"
#include "instrument/formats/table/table.hpp"

namespace ecgtester {
namespace {

enum class Container { audio, edf, wfdb, table };

Container container_of(const std::filesystem::path& path) {
    const File file{path, File::Mode::read};
    std::string start(static_cast<std::size_t>(std::min<std::uint64_t>(file.size(), 65536)), '\0');
    file.read_at(0, start);
    if (looks_like_edf(start)) return Container::edf;
    for (const std::string_view magic : {"RIFF", "RIFX", "RF64", "fLaC", "OggS"}) {
        if (start.starts_with(magic)) return Container::audio;
    }
    // A serial log may begin with a few bytes of noise.
    const std::string text = clean_text(std::move(start));
    const auto controls =
        std::ranges::count_if(text, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; });
    if (controls > 4 + std::ssize(text) / 100) return Container::audio;
    return lower_case(path.extension().string()) == ".hea" || wfdb::looks_like_header(text) ? Container::wfdb
                                                                                            : Container::table;
}

}  // namespace

Recording read_recording(const std::filesystem::path& path, const WaveformSource& source, const wfdb::Locate& locate) {
    constexpr std::uint64_t max_text_size = 256 << 20;
    switch (container_of(path)) {
        case Container::edf: return read_edf(path, source);
        case Container::wfdb: return wfdb::read_record(path, source, locate);
        case Container::table: return table::read_table(clean_text(read_file(path, max_text_size)), source);
        default: return read_audio(path, source);
    }
}

std::vector<std::string> companions_of(const std::filesystem::path& path) {
    return container_of(path) == Container::wfdb ? wfdb::read_header(path).named_files() : std::vector<std::string>{};
}

}  // namespace ecgtester
