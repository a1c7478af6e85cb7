#include "clients/cli/remote/files.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "scpi/ascii.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

std::ifstream opened(const fs::path& path) {
    std::ifstream file{path, std::ios::binary};
    if (!file) throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
    if (!is_regular_file(path)) throw std::runtime_error(fmt::format("{} is not an ordinary file", path.string()));
    return file;
}

}  // namespace

std::string ask_with_file(Instrument& instrument, std::string_view head, const fs::path& path) {
    std::ifstream file = opened(path);
    if (file_size(path) > scpi::max_block_size)
        throw std::runtime_error(fmt::format("{} is too large to send", path.string()));
    return instrument.ask_with_block(head, file, file_size(path));
}

void upload(Instrument& instrument, const fs::path& path, const std::string& name, Keep keep) {
    if (name.find('\n') != std::string::npos)
        throw std::runtime_error("a file's name cannot hold a line feed; rename it");
    constexpr std::uint64_t most_in_a_block = 256 << 20;
    std::ifstream file = opened(path);
    std::uint64_t left = file_size(path);
    for (; left > most_in_a_block; left -= most_in_a_block)
        instrument.ask_with_block("MMEM:PART ", file, most_in_a_block);
    const std::string head = fmt::format("MMEM:{} {},", keep == Keep::stored ? "DATA" : "TEMP", scpi::quote(name));
    show_warnings([&] { instrument.ask_with_block(head, file, left); });
}

std::optional<fs::path> find_beside(const fs::path& sibling, const std::string& name) {
    const fs::path folder = sibling.has_parent_path() ? sibling.parent_path() : ".";
    if (exists(folder / name)) return folder / name;
    for (const auto& entry : fs::directory_iterator{folder}) {
        if (scpi::equal_ignoring_case(entry.path().filename().string(), name)) return entry.path();
    }
    return std::nullopt;
}

}  // namespace ecgtester::cli
