// Bytes of a known length that are made a piece at a time, so that their size costs no memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

namespace ecgtester {

/// Returns the next piece; empty at the end. One thread at a time.
using Pieces = std::function<std::string()>;

struct Download {
    std::uint64_t size = 0;
    Pieces next;
};

/// Pieces of `encode(first, count)` that cover `count` items from `first`.
[[nodiscard]] inline Pieces in_pieces(std::uint64_t first, std::uint64_t count, std::size_t items_per_piece,
                                      std::function<std::string(std::uint64_t, std::size_t)> encode) {
    return [=, end = first + count, encode = std::move(encode)]() mutable {
        const auto items = static_cast<std::size_t>(std::min<std::uint64_t>(items_per_piece, end - first));
        first += items;
        return items == 0 ? std::string{} : encode(first - items, items);
    };
}

/// `head`, and then the rest.
[[nodiscard]] inline Pieces headed(std::string head, Pieces rest) {
    return [head = std::move(head), rest = std::move(rest)]() mutable {
        return head.empty() ? rest() : std::exchange(head, {}) + rest();
    };
}

}  // namespace ecgtester
