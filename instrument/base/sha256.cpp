#include "instrument/base/sha256.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nettle/sha2.h>

#include <algorithm>
#include <array>

#include "instrument/base/file.hpp"

namespace ecgtester {
namespace {

class Hash {
public:
    Hash() { sha256_init(&context_); }

    void add(std::span<const std::byte> bytes) {
        sha256_update(&context_, bytes.size(), reinterpret_cast<const std::uint8_t*>(bytes.data()));
    }

    std::string finish() {
        std::array<std::uint8_t, SHA256_DIGEST_SIZE> digest{};
        sha256_digest(&context_, digest.size(), digest.data());
        return fmt::format("{:02x}", fmt::join(digest, ""));
    }

private:
    sha256_ctx context_{};
};

}  // namespace

std::string sha256(std::span<const std::byte> bytes) {
    Hash hash;
    hash.add(bytes);
    return hash.finish();
}

std::string sha256_of_pieces(const Pieces& next) {
    Hash hash;
    for (std::string piece = next(); !piece.empty(); piece = next()) hash.add(std::as_bytes(std::span{piece}));
    return hash.finish();
}

std::string sha256_of_files(const std::vector<std::filesystem::path>& paths) {
    constexpr std::uint64_t piece_size = 65536;
    Hash hash;
    std::vector<char> piece;
    for (const auto& path : paths) {
        const File file{path, File::Mode::read};
        for (std::uint64_t offset = 0, size = file.size(); offset < size; offset += piece.size()) {
            piece.resize(static_cast<std::size_t>(std::min(piece_size, size - offset)));
            file.read_at(offset, piece);
            hash.add(std::as_bytes(std::span{piece}));
        }
    }
    return hash.finish();
}

}  // namespace ecgtester
