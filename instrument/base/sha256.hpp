// SHA-256, as sha256sum prints it.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace ecgtester {

[[nodiscard]] std::string sha256(std::span<const std::byte> bytes);
/// Of the files' contents, one after another.
[[nodiscard]] std::string sha256_of_files(const std::vector<std::filesystem::path>& paths);

}  // namespace ecgtester
