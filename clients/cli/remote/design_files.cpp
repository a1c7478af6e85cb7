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

DesignFiles::DesignFiles(const std::filesystem::path& path, const std::function<void(simulator::Design&)>& amend) {
    std::optional<std::filesystem::path> main = path;
    if (simulator::is_design(path.filename().string())) {
        design = simulator::Design{path.filename()};
    } else if (const Json document = device_file_or_null(path); document.is_object()) {
        Keys keys{document};
        design = simulator::read_design(keys);
        if (!design) return;
        if (const Json* converter = keys.find("digital_output")) digital_output = converter->dump();
        const std::filesystem::path written = path.parent_path() / keys.text("netlist");
        main = is_regular_file(written) ? written : find_beside(path, design->file);
        if (!design->symbols.empty()) design->symbols = path.parent_path() / design->symbols;
    }
    if (design && amend) amend(*design);
    if (!design || !main) return;  // The instrument may have the netlist already.
    companions = simulator::companions_of(*main, *design);
    if (*main != path) companions.push_back(*main);
}

}  // namespace ecgtester::cli
