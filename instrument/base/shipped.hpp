// Where a program finds what ships with it.
#pragma once

#include <filesystem>

namespace ecgtester {

/// Beside the program's own folder, in the build tree as when installed.
[[nodiscard]] inline std::filesystem::path shipped_folder() {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() / "share/ecgtester";
}

}  // namespace ecgtester
