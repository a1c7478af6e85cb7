// SHA-256, as sha256sum prints it.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "instrument/base/download.hpp"

namespace ecgtester {

[[nodiscard]] std::string sha256(std::span<const std::byte> bytes);
[[nodiscard]] std::string sha256_of_pieces(const Pieces& next);
/// Of the files' contents, one after another.
[[nodiscard]] std::string sha256_of_files(const std::vector<std::filesystem::path>& paths);

}  // namespace ecgtester
