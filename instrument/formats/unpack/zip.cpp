// Zip archives, through libzip.
#include <zip.h>

#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/containers.hpp"
#include "instrument/formats/unpack/parts.hpp"

namespace ecgtester::unpack {
namespace {

std::string read_member(zip_t* archive, zip_uint64_t index, std::uint64_t& room) {
    zip_stat_t status{};
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file{zip_fopen_index(archive, index, 0), zip_fclose};
    if (!file || zip_stat_index(archive, index, 0, &status) != 0)
        throw Error(Fault::bad_format, "it cannot be unpacked: {}", zip_strerror(archive));
    if (status.size > room) refuse_size();
    room -= status.size;
    std::string bytes(static_cast<std::size_t>(status.size), '\0');
    // Reading on past the end is what checks the CRC.
    char more = 0;
    if (zip_fread(file.get(), bytes.data(), bytes.size()) != std::ssize(bytes) || zip_fread(file.get(), &more, 1) != 0)
        throw Error(Fault::bad_format, "its part {:.60} is damaged; save it again", status.name);
    return bytes;
}

}  // namespace

std::string zip_parts(const char* path) {
    const std::unique_ptr<zip_t, void (*)(zip_t*)> archive{zip_open(path, ZIP_RDONLY, nullptr), zip_discard};
    if (!archive) throw Error(Fault::bad_format, "it is a damaged or truncated workbook or zip archive; save it again");
    std::uint64_t room = max_unpacked_size;
    if (zip_name_locate(archive.get(), "xl/workbook.xml", ZIP_FL_NOCASE) >= 0) {
        return workbook_parts([&](const std::string& name) {
            const zip_int64_t index = zip_name_locate(archive.get(), name.c_str(), ZIP_FL_NOCASE);
            return index < 0 ? "" : read_member(archive.get(), static_cast<zip_uint64_t>(index), room);
        });
    }
    std::string stream;
    for (zip_uint64_t index = 0; const char* const found = zip_get_name(archive.get(), index, 0); ++index) {
        if (const std::string_view name = found; name.ends_with(".npy"))
            append_part(stream, {name.substr(0, name.size() - 4), read_member(archive.get(), index, room)});
    }
    if (!stream.empty()) return stream;
    throw Error(
        Fault::bad_format,
        "it is a zip archive, but no .xlsx or .npz; unpack it, or if it is a spreadsheet save it as .xlsx or CSV");
}

}  // namespace ecgtester::unpack
