// Where a program finds what ships with it.
#pragma once

#include <filesystem>

namespace ecgtester {

/// What holds the program's own folder, in the build tree as when installed.
[[nodiscard]] inline std::filesystem::path install_prefix() {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
}

[[nodiscard]] inline std::filesystem::path shipped_folder() { return install_prefix() / "share/ecgtester"; }

}  // namespace ecgtester
