#include "instrument/base/download.hpp"

#include <algorithm>
#include <memory>
#include <utility>

namespace ecgtester {

Pieces in_pieces(std::uint64_t first, std::uint64_t count, std::size_t items_per_piece,
                 std::function<std::string(std::uint64_t, std::size_t)> encode) {
    return [=, end = first + count, encode = std::move(encode)]() mutable {
        const auto items = static_cast<std::size_t>(std::min<std::uint64_t>(items_per_piece, end - first));
        first += items;
        return items == 0 ? std::string{} : encode(first - items, items);
    };
}

Pieces pieces_of(std::string text) {
    return [text = std::move(text)]() mutable { return std::exchange(text, {}); };
}

Pieces headed(std::string head, Pieces rest) {
    return [head = std::move(head), rest = std::move(rest)]() mutable {
        return head.empty() ? rest() : std::exchange(head, {}) + rest();
    };
}

Pieces joined(std::vector<Pieces> parts) {
    return [parts = std::move(parts), at = std::size_t{0}]() mutable {
        for (; at < parts.size(); ++at) {
            if (std::string piece = parts[at](); !piece.empty()) return piece;
        }
        return std::string{};
    };
}

Download download_of_pieces(Pieces pieces) {
    std::uint64_t size = 0;
    const Pieces copy = pieces;
    for (std::string piece = copy(); !piece.empty(); piece = copy()) size += piece.size();
    return {size, std::move(pieces)};
}

Download download_of_text(std::string text) { return {text.size(), pieces_of(std::move(text))}; }

Download download_of(const std::filesystem::path& path) {
    const auto file = std::make_shared<File>(path, File::Mode::read);
    const auto read = [file](std::uint64_t offset, std::size_t count) {
        std::string bytes(count, '\0');
        file->read_at(offset, bytes);
        return bytes;
    };
    const std::uint64_t size = file->size();
    return {size, in_pieces(0, size, 256 << 10, read)};
}

File create_file(const std::filesystem::path& path, const Pieces& contents) {
    File file{path, File::Mode::create};
    for (std::string piece = contents(); !piece.empty(); piece = contents()) file.append(piece);
    return file;
}

}  // namespace ecgtester
