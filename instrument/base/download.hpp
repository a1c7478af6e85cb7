// Bytes of a known length that are made a piece at a time, so that their size costs no memory.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "instrument/base/file.hpp"

namespace ecgtester {

/// Returns the next piece; empty at the end. One thread at a time.
using Pieces = std::function<std::string()>;

struct Download {
    std::uint64_t size = 0;
    Pieces next;
};

/// Pieces of `encode(first, count)` that cover `count` items from `first`.
[[nodiscard]] Pieces in_pieces(std::uint64_t first, std::uint64_t count, std::size_t items_per_piece,
                               std::function<std::string(std::uint64_t, std::size_t)> encode);

[[nodiscard]] Pieces pieces_of(std::string text);

/// `head`, and then the rest.
[[nodiscard]] Pieces headed(std::string head, Pieces rest);

/// Each in turn, to its end.
[[nodiscard]] Pieces joined(std::vector<Pieces> parts);

/// Goes through a copy of them once, for their size.
[[nodiscard]] Download download_of_pieces(Pieces pieces);
[[nodiscard]] Download download_of_text(std::string text);
/// The file as it is now, even if it is then replaced or deleted.
[[nodiscard]] Download download_of(const std::filesystem::path& path);

/// Returns it written and still open.
File create_file(const std::filesystem::path& path, const Pieces& contents);

}  // namespace ecgtester
