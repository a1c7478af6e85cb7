#include "instrument/formats/long_text.hpp"

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/layouts/layouts.hpp"
#include "instrument/formats/table/layout.hpp"

namespace ecgtester {
namespace {

constexpr std::uint64_t text_part_size = 8 << 20;

/// Whole lines from an offset. The last part takes in what would be too little to be recognised by itself.
std::string text_part(const File& file, std::uint64_t offset) {
    const std::uint64_t left = file.size() - offset;
    std::string bytes(static_cast<std::size_t>(left < text_part_size * 5 / 4 ? left : text_part_size), '\0');
    file.read_at(offset, bytes);
    if (bytes.size() < left) bytes.resize(bytes.find_last_of("\r\n") + 1);
    return bytes;
}

/// The lines above the first row. Nothing if the text cannot be cut into parts below that.
std::optional<std::string> heading_of(const std::string& bytes, const WaveformSource& source) {
    if (bytes.empty() || std::string_view{bytes}.substr(0, 4).find('\0') != std::string_view::npos) return std::nullopt;
    const std::string text = clean_text(bytes);
    const std::string_view format = layouts::tables_in(text, source).format;
    if (format != "text" && format != layouts::openbci_reader.name && format != layouts::shimmer_reader.name)
        return std::nullopt;
    const table::Layout layout = table::find_layout(text);
    constexpr std::size_t most_rows_sideways = 16;
    if (layout.rows_seen <= most_rows_sideways) return std::nullopt;
    table::Cells cells;
    for (Lines lines{text}; const auto line = lines.next();) {
        table::split_cells(lines.untrimmed(), layout.separator, cells);
        if (!table::is_comment(*line) && layout.can_start(cells))
            return text.substr(0, static_cast<std::size_t>(lines.untrimmed().data() - text.data()));
    }
    return std::nullopt;
}

}  // namespace

Recording read_long_text(const std::filesystem::path& path, WaveformSource source, const Drain& drain) {
    const File file{path, File::Mode::read};
    std::string part = text_part(file, 0);
    const std::optional<std::string> heading = part.size() < file.size() ? heading_of(part, source) : std::nullopt;
    if (!heading) return layouts::read_text(read_file(path, max_unpacked_size), source);

    Recording all = layouts::read_text(part, source);
    all.drain = drain;
    source.channel = all.reading.channel + 1;
    std::int64_t lines_before = -std::ranges::count(*heading, '\n');
    for (std::uint64_t offset = part.size(); offset < file.size(); offset += part.size()) {
        lines_before += std::ranges::count(part, part.find('\n') == std::string::npos ? '\r' : '\n');
        part = text_part(file, offset);
        try {
            if (part.empty()) throw Error(Fault::bad_format, "line 1 has no end");
            const Recording more = layouts::read_text(*heading + to_utf8(part), source);
            all.expect(all.length() + more.values.size());
            for (const float value : more.values) all.add(value);
        } catch (const Error& error) {
            throw Error(error.fault(), "counting from after line {}, {}", lines_before, error.what());
        }
    }
    return all;
}

}  // namespace ecgtester
