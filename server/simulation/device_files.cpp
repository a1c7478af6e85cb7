#include "server/simulation/device_files.hpp"

#include "firmware/simulator/device_file.hpp"
#include "instrument/base/error.hpp"
#include "server/commands/json_files.hpp"

namespace ecgtester {
namespace {

FoundDevice read_found_device(const UserFiles& files, const std::string& file) {
    const auto bytes_of = [&](const std::string& name) -> std::optional<std::string> {
        std::filesystem::path path;
        try {
            path = files.find_companion(name);
        } catch (const Error&) {
            return std::nullopt;  // The reader of netlists names the line that needs it.
        }
        return simulator::files_in(path.parent_path())(path.filename());
    };
    simulator::Device device = simulator::load_device(files.find(file), bytes_of);
    return {std::move(device), files.sources(SourceFile::Role::device)};
}

}  // namespace

FoundDevice find_device(const UserFiles& files, const std::string& file) {
    const std::filesystem::path path = files.find(file);
    // The user's suite of this name does not hide the shipped device, and a shipped device uses only shipped files.
    const auto shipped = files.shipped_namesake(file);
    if (shipped && (path == *shipped || is_suite(path))) return read_found_device(UserFiles{files.shipped()}, file);
    return read_found_device(files, file);
}

FoundDevice find_device_named(const UserFiles& files, const std::string& name) {
    simulator::refuse_other_designs(name);
    return find_device(files, simulator::is_design(name) ? name : json_stem(name) + ".json");
}

}  // namespace ecgtester
