#include "server/commands/suite_plan.hpp"

#include <set>

#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/storage/test_loader.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

constexpr std::uint64_t max_suite_size = 1 << 20;

UserFiles suite_files(const Services& all) { return {all.data.files(), shipped_folder() / "suites"}; }

}  // namespace

/// An uploaded file may also be a device, so it goes by what it holds.
void list_suites(Session& session) {
    in_background(session, [](Services& all) {
        std::set<std::string> names;
        for (const std::string& file : list_files(shipped_folder() / "suites")) names.insert(json_stem(file));
        for (const std::string& file : all.files.names()) {
            if (json_stem(file) != file && is_suite(all.files.exactly(file))) names.insert(json_stem(file));
        }
        return quoted_list({names.begin(), names.end()});
    });
}

PlannedSuite read_suite(Services& all, const std::string& name, const Particulars& particulars,
                        std::optional<DigitalOutput> digital, const Calibration::Design& board) {
    const std::string file = json_stem(name) + ".json";
    std::filesystem::path path = suite_files(all).find(file);
    // The user's device of this name does not hide the shipped suite.
    if (!is_suite(path) && exists(shipped_folder() / "suites" / file)) path = shipped_folder() / "suites" / file;
    const auto load = [&](const std::string& test) {
        return load_test(test, all.presets(), board, all.files, all.waveforms);
    };
    try {
        const std::string bytes = read_file(path, max_suite_size);
        const double gain = particulars.nominal_gain;
        return {parse_suite(clean_text(bytes), gain > 0 ? std::optional{gain} : std::nullopt, load, digital),
                {.title = to_utf8(json_stem(name)),
                 .suite_sha256 = sha256(std::as_bytes(std::span{bytes})),
                 .unit = particulars.unit,
                 .operator_name = particulars.operator_name,
                 .software = ECGTESTER_VERSION}};
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", file, error.what());
    }
}

}  // namespace ecgtester
