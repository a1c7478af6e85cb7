// Files between this computer and the instrument.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "clients/cli/instrument.hpp"

namespace ecgtester::cli {

/// Whether an upload is for everybody, or only for this connection and deleted when it closes.
enum class Keep { stored, temporary };

/// Sends `head` followed by the file as a block, and returns the reply.
std::string ask_with_file(Instrument& instrument, std::string_view head, const std::filesystem::path& path);
void upload(Instrument& instrument, const std::filesystem::path& path, const std::string& name,
            Keep keep = Keep::stored);
/// For this connection alone, with the other files that it needs. Returns its name on the instrument.
std::string upload_recording(Instrument& instrument, const std::filesystem::path& path);

/// The file of this name in the same folder as `sibling`, in any letter case.
[[nodiscard]] std::optional<std::filesystem::path> find_beside(const std::filesystem::path& sibling,
                                                               const std::string& name);

}  // namespace ecgtester::cli
