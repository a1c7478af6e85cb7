#include "instrument/formats/reader.hpp"

#include <algorithm>

#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/audio.hpp"
#include "instrument/formats/edf.hpp"
#include "instrument/formats/foreign.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/long_text.hpp"
#include "instrument/formats/numpy.hpp"
#include "instrument/formats/sheets.hpp"
#include "instrument/formats/unpack/unpacker.hpp"
#include "instrument/formats/variables.hpp"

namespace ecgtester {
namespace {

enum class Container { audio, edf, wfdb, text, matlab, numpy, zip, unknown };

struct FileStart {
    explicit FileStart(const std::filesystem::path& path) : extension(lower_case(path.extension().string())) {
        const File file{path, File::Mode::read};
        bytes.resize(static_cast<std::size_t>(std::min<std::uint64_t>(file.size(), 65536)));
        file.read_at(0, bytes);
        text = clean_text(bytes);
    }

    std::string extension;
    std::string bytes;
    std::string text;
};

/// Version 4 has no mark, but begins with five 32-bit numbers: a type, the size, whether it is complex, and the length
/// of the name that follows.
bool looks_like_matlab(std::string_view start) {
    using namespace std::string_view_literals;
    if (start.size() < 22) return false;
    const std::string_view order = start.substr(std::min<std::size_t>(126, start.size()), 2);
    if (start.starts_with("MATLAB") &&
        (order == "IM" || order == "MI" || start.substr(0, 20).find("MAT-file") != std::string_view::npos))
        return true;
    const bool little_endian = static_cast<unsigned char>(start[0]) <= 52 && start.substr(1, 3) == "\0\0\0"sv &&
                               start.substr(13, 3) == "\0\0\0"sv && start.substr(17, 3) == "\0\0\0"sv;
    const bool big_endian = start.starts_with("\0\0"sv) && (start[2] == 3 || start[2] == 4) &&
                            start.substr(12, 3) == "\0\0\0"sv && start.substr(16, 3) == "\0\0\0"sv;
    const std::size_t name_size = static_cast<unsigned char>(start[little_endian ? 16 : 19]);
    return (little_endian || big_endian) && name_size > 1 && start.find('\0', 20) == 19 + name_size;
}

Container container_of(const FileStart& start) {
    if (looks_like_edf(start.bytes)) return Container::edf;
    if (looks_like_matlab(start.bytes)) return Container::matlab;
    if (start.bytes.starts_with(numpy::magic)) return Container::numpy;
    if (start.bytes.starts_with("PK\3\4")) return Container::zip;
    for (const std::string_view magic : {"RIFF", "RIFX", "RF64", "fLaC", "OggS"}) {
        if (start.bytes.starts_with(magic)) return Container::audio;
    }
    // A serial log may begin with a few bytes of noise.
    const auto controls =
        std::ranges::count_if(start.text, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; });
    if (controls > 4 + std::ssize(start.text) / 100) return Container::unknown;
    return start.extension == ".hea" || wfdb::looks_like_header(start.text) ? Container::wfdb : Container::text;
}

Recording as_format(std::string_view format, Recording recording) {
    recording.reading.format = format;
    return recording;
}

Recording read_zip(const std::filesystem::path& path, const WaveformSource& source) {
    const std::string stream = unpack::run_unpacker("zip", path);
    const std::vector<unpack::Part> parts = unpack::parts_in(stream);
    const bool arrays = !parts.empty() && parts.front().bytes.starts_with(numpy::magic);
    return arrays ? as_format("NumPy", read_variables(parts, source))
                  : as_format("workbook", read_sheets(parts, source));
}

}  // namespace

Recording read_recording(const std::filesystem::path& path, const WaveformSource& source, const wfdb::Locate& locate,
                         const Drain& drain) {
    const FileStart start{path};
    const Container container = container_of(start);
    if (container == Container::text || container == Container::unknown)
        refuse_foreign(start.bytes, start.text, start.extension);
    switch (container) {
        case Container::edf: return as_format("EDF", read_edf(path, source, drain));
        case Container::wfdb: return as_format("WFDB", wfdb::read_record(path, source, locate, drain));
        case Container::text:
            return drain ? read_long_text(path, source, drain)
                         : layouts::read_text(read_file(path, max_unpacked_size), source);
        case Container::zip: return read_zip(path, source);
        case Container::matlab:
            return as_format("MATLAB", read_variables(unpack::parts_in(unpack::run_unpacker("matlab", path)), source));
        case Container::numpy:
            return as_format(
                "NumPy", read_variables(std::vector<unpack::Part>{{"", read_file(path, max_unpacked_size)}}, source));
        default: return as_format("audio", read_audio(path, source, drain));
    }
}

std::vector<std::string> companions_of(const std::filesystem::path& path) {
    const bool header = container_of(FileStart{path}) == Container::wfdb;
    return header ? wfdb::read_header(path).named_files() : std::vector<std::string>{};
}

}  // namespace ecgtester
