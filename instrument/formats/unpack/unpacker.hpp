// Has the program ecgtester-unpack open a container, within limits of time and memory.
#pragma once

#include <chrono>
#include <filesystem>
#include <string>

namespace ecgtester::unpack {

constexpr std::chrono::seconds time_limit{30};

/// The program's exit codes. After a refusal, its output is the cause.
enum class Exit { unpacked = 0, failed = 1, refused = 10, too_large = 11 };

/// A stream of parts. `kind` is "matlab" or "zip".
[[nodiscard]] std::string run_unpacker(std::string kind, const std::filesystem::path& path);

}  // namespace ecgtester::unpack
