#include "instrument/audit/trail_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "instrument/base/file.hpp"
#include "instrument/base/json.hpp"

namespace ecgtester {

void TrailFile::read(std::uint64_t offset, const std::function<bool(const TrailLine&)>& use) const {
    constexpr std::uint64_t piece_size = 16384;
    if (!exists(path())) return;
    const File file{path(), File::Mode::read};
    TrailLine line{offset};
    std::string piece;
    for (const std::uint64_t size = file.size(); offset < size; offset += piece.size()) {
        piece.resize(static_cast<std::size_t>(std::min(piece_size, size - offset)));
        file.read_at(offset, piece);
        std::string_view rest = piece;
        for (std::size_t end = rest.find('\n'); end != std::string_view::npos; end = rest.find('\n')) {
            line.text += rest.substr(0, end + 1);
            rest.remove_prefix(end + 1);
            if (!use(line)) return;
            line = {line.end()};
        }
        line.text += rest;
    }
    if (!line.text.empty() && entry_in(line.text)) use({line.offset, line.text + '\n'});
}

std::vector<TrailLine> TrailFile::last(std::size_t count) const {
    const std::uint64_t size = exists(path()) ? file_size(path()) : 0;
    for (std::uint64_t reach = 4096;; reach *= 2) {
        const std::uint64_t from = size - std::min(reach, size);
        std::vector<TrailLine> lines;
        read(from, [&](const TrailLine& line) {
            const bool may_be_partial = from > 0 && line.offset == from;
            if (!may_be_partial) lines.push_back(line);
            return true;
        });
        if (lines.size() > count) lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(count));
        if (lines.size() == count || from == 0) return lines;
    }
}

TrailEnd TrailFile::noted_end() const {
    TrailEnd end;
    std::istringstream words{read_if_present(note_path())};
    return words >> end.number >> end.sha256 ? end : TrailEnd{};
}

// In place and in one write, which a crash cannot tear and which needs no room on a full disk.
void TrailFile::note_end(const TrailEnd& end) const {
    File note{note_path(), exists(note_path()) ? File::Mode::update : File::Mode::create};
    note.write_at(0, fmt::format("{} {}\n", end.number, end.sha256));
}

std::string TrailFile::last_as_json(std::size_t count) const {
    Json list = Json::array();
    for (const TrailLine& line : last(count)) {
        list.push_back(entry_in(line.text) ? Json::parse(line.text) : Json{{"event", "damaged"}});
        list.back()["sha256"] = sha256_of_text(line.text);
    }
    return list.dump(-1, ' ', true);
}

}  // namespace ecgtester
