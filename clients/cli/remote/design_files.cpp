#include "clients/cli/remote/design_files.hpp"

#include <nlohmann/json.hpp>

#include "clients/cli/remote/files.hpp"
#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

/// Null for any file that is not a device's. It is for the instrument to say what is wrong with that.
Json device_file_or_null(const std::filesystem::path& path) {
    if (lower_case(path.extension().string()) != ".json") return {};
    try {
        return parse_json(clean_text(read_file(path, 1 << 20)), {.kind = "a device", .depth = 16, .parts = 20'000});
    } catch (const Error&) {
        return {};
    }
}

}  // namespace

DesignFiles::DesignFiles(const std::filesystem::path& path) {
    if (simulator::is_netlist(path.filename().string())) {
        design = simulator::Design{path.filename()};
        companions = simulator::libraries_of(path);
    } else if (const Json document = device_file_or_null(path); document.is_object()) {
        Keys keys{document};
        design = simulator::read_design(keys);
        if (!design) return;
        const std::filesystem::path written = path.parent_path() / keys.text("netlist");
        const auto netlist = is_regular_file(written) ? written : find_beside(path, design->file);
        if (!netlist) return;  // The instrument may have it already.
        companions = simulator::libraries_of(*netlist);
        companions.push_back(*netlist);
    }
}

}  // namespace ecgtester::cli
