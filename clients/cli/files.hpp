// Files between this computer and the instrument.
#pragma once

#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <string>

#include "clients/cli/instrument.hpp"

namespace ecgtester::cli {

/// Sends `head` followed by the file as a block, and returns the reply.
std::string ask_with_file(Instrument& instrument, std::string_view head, const std::filesystem::path& path);
void upload(Instrument& instrument, const std::filesystem::path& path, const std::string& name);
/// With the other files that it needs. Returns its name on the instrument.
std::string upload_recording(Instrument& instrument, const std::filesystem::path& path);

/// The file of this name in the same folder as `sibling`, in any letter case.
[[nodiscard]] std::optional<std::filesystem::path> find_beside(const std::filesystem::path& sibling,
                                                               const std::string& name);

/// An export on its way to a file. It finds out at once whether it can write there, and replaces an older file only
/// with a whole new one.
class ExportFile {
public:
    explicit ExportFile(std::filesystem::path path);
    ~ExportFile();
    ExportFile(const ExportFile&) = delete;
    ExportFile& operator=(const ExportFile&) = delete;

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    /// The format that goes with the file's extension.
    [[nodiscard]] std::string format(const std::map<std::string, std::string>& by_extension,
                                     const std::string& otherwise) const;
    void write(std::string_view bytes);
    void download(Instrument& instrument, const std::string& query);
    /// As WAV, unless the extension asks for another format.
    void download_run(Instrument& instrument, const std::string& id);

private:
    void append(std::string_view bytes);
    void finish();

    std::filesystem::path path_;
    std::filesystem::path draft_;
    std::ofstream file_;
    bool begun_ = false;
};

}  // namespace ecgtester::cli
