#include "server/commands/suites/suite_plan.hpp"

#include <set>

#include "instrument/base/text.hpp"
#include "instrument/storage/test_loader.hpp"
#include "instrument/suites/recorded.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/wirings.hpp"

namespace ecgtester {
namespace {

constexpr std::uint64_t max_suite_size = 1 << 20;

/// The suite's path, and the view that gave it. The user's device of this name does not hide the shipped suite.
std::pair<std::filesystem::path, UserFiles> find_suite(const UserFiles& files, const std::string& file) {
    const UserFiles found_in =
        is_suite(files.find(file)) || !files.shipped_namesake(file) ? files : UserFiles{files.shipped()};
    return {found_in.find(file), found_in};
}

}  // namespace

/// An uploaded file may also be a device, so it goes by what it holds.
void list_suites(Session& session) {
    in_background(session, [files = files_for(session, Shipped::suites)](Services&) {
        std::set<std::string> names;
        for (const std::string& file : list_files(files.shipped())) names.insert(json_stem(file));
        for (const std::string& file : files.names()) {
            if (json_stem(file) != file && is_suite(files.exactly(file))) names.insert(json_stem(file));
        }
        return quoted_list({names.begin(), names.end()});
    });
}

void describe_suite(Session& session, const std::string& name) {
    in_background(session, [name, files = SuiteFiles{session}](Services& all) {
        std::string text = read_suite(all, files, name, {}, any_recorder).suite.description;
        std::ranges::replace_if(
            text, [](unsigned char c) { return c < ' '; }, ' ');
        return scpi::quote(text);
    });
}

leads::WiringPtr wiring_of(const SuiteFiles& files, const Particulars& particulars, const leads::WiringPtr& otherwise) {
    return particulars.wiring ? find_wiring(files.suites, *particulars.wiring) : otherwise;
}

void note_other_channels(Suite& suite, const std::vector<leads::OfferedChannel>& offered, std::size_t graded) {
    const std::vector<std::string> names = leads::channel_names(offered);
    std::vector<std::string> others;
    for (std::size_t i = 0; i < offered.size(); ++i) {
        if (i != graded && offered[i].may_be_ecg) others.push_back(names[i]);
    }
    if (others.empty()) return;
    suite.left_out.insert(suite.left_out.begin(),
                          fmt::format("{}. The verdict is of the channel {} alone; give a wiring to grade them all",
                                      not_graded_text(others), names.at(graded)));
}

PlannedSuite read_suite(Services& all, const SuiteFiles& files, const std::string& name, const Particulars& particulars,
                        const Circumstances& circumstances, const BoardDesign& board) {
    const std::string file = json_stem(name) + ".json";
    const auto [path, found_in] = find_suite(files.suites, file);
    const auto load = [&](const std::string& test) {
        return load_test(test, all.presets(), board, files.tests, all.waveforms);
    };
    try {
        const std::string bytes = read_file(path, max_suite_size);
        const double gain = particulars.nominal_gain;
        Suite suite =
            parse_suite(clean_text(bytes), gain > 0 ? std::optional{gain} : std::nullopt, load, circumstances);
        std::vector<SourceFile> inputs = files.tests.sources(SourceFile::Role::stimulus);
        inputs.insert(inputs.begin(), found_in.source(path, SourceFile::Role::suite));
        return {std::move(suite),
                {.title = to_utf8(json_stem(name)),
                 .suite_sha256 = inputs.front().sha256,
                 .unit = particulars.unit,
                 .operator_name = particulars.operator_name,
                 .traceability = particulars.traceability,
                 .software = ECGTESTER_VERSION,
                 .inputs = inputs,
                 .suite_file = bytes}};
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", file, error.what());
    }
}

}  // namespace ecgtester
