#include "clients/cli/files.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "scpi/ascii.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(std::string_view action, const fs::path& path) {
    throw std::system_error(errno, std::generic_category(), fmt::format("cannot {} {}", action, path.string()));
}

/// A device or a pipe, such as /dev/stdout, is written to directly.
fs::path draft_for(const fs::path& path) {
    if (is_symlink(path) || (exists(path) && !is_regular_file(path))) return path;
    return fmt::format("{}.{}.part", path.string(), ::getpid());
}

std::ifstream opened(const fs::path& path) {
    std::ifstream file{path, std::ios::binary};
    if (!file) fail("read", path);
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

void upload(Instrument& instrument, const fs::path& path, const std::string& name) {
    if (name.find('\n') != std::string::npos)
        throw std::runtime_error("a file's name cannot hold a line feed; rename it");
    constexpr std::uint64_t most_in_a_block = 256 << 20;
    std::ifstream file = opened(path);
    std::uint64_t left = file_size(path);
    for (; left > most_in_a_block; left -= most_in_a_block)
        instrument.ask_with_block("MMEM:PART ", file, most_in_a_block);
    instrument.ask_with_block(fmt::format("MMEM:DATA {},", scpi::quote(name)), file, left);
}

std::optional<fs::path> find_beside(const fs::path& sibling, const std::string& name) {
    const fs::path folder = sibling.has_parent_path() ? sibling.parent_path() : ".";
    if (exists(folder / name)) return folder / name;
    for (const auto& entry : fs::directory_iterator{folder}) {
        if (scpi::equal_ignoring_case(entry.path().filename().string(), name)) return entry.path();
    }
    return std::nullopt;
}

ExportFile::ExportFile(fs::path path) : path_(std::move(path)), draft_(draft_for(path_)), file_(draft_, std::ios::app) {
    if (!file_) fail("write", path_);
}

ExportFile::~ExportFile() {
    std::error_code ignored;
    if (draft_ != path_) fs::remove(draft_, ignored);
}

std::string ExportFile::format(const std::map<std::string, std::string>& by_extension,
                               const std::string& otherwise) const {
    for (const auto& [extension, name] : by_extension) {
        if (scpi::equal_ignoring_case(path_.extension().string(), '.' + extension)) return name;
    }
    return otherwise;
}

void ExportFile::download_run(Instrument& instrument, const std::string& id) {
    download(instrument,
             fmt::format("LOG:EXP? {},{}", id,
                         format({{"csv", "CSV"}, {"json", "JSON"}, {"edf", "EDF"}, {"html", "HTML"}}, "WAV")));
}

void ExportFile::download(Instrument& instrument, const std::string& query) {
    instrument.ask(query, [&](std::string_view bytes) { append(bytes); });
    finish();
}

void ExportFile::write(std::string_view bytes) {
    append(bytes);
    finish();
}

void ExportFile::append(std::string_view bytes) {
    if (!std::exchange(begun_, true) && is_regular_file(draft_)) resize_file(draft_, 0);
    file_ << bytes;
}

void ExportFile::finish() {
    file_.close();
    if (!file_) fail("write", path_);
    if (draft_ == path_) return;
    if (exists(path_)) permissions(draft_, status(path_).permissions());
    fs::rename(draft_, path_);
}

}  // namespace ecgtester::cli
