// ecgtester verify and backup: check a data folder's reports against its audit trail, or those of a new copy of it.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "clients/cli/commands.hpp"
#include "clients/cli/output.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/text.hpp"
#include "instrument/reports/archive/backup.hpp"
#include "instrument/reports/archive/verification.hpp"
#include "instrument/reports/json_parts.hpp"

namespace ecgtester::cli {
namespace {

constexpr std::string_view what_verify_cannot_prove =
    "This check cannot prove that a measurement, a time or an address is true, or who was at the keyboard. The trail "
    "is not signed: whoever can write to the folder can change the reports and the whole trail together. To detect "
    "that, keep the last hash somewhere else, and give it to a later check with --anchor.";

std::optional<std::string> anchor_of(const Invocation& invocation) {
    constexpr std::size_t digits = 64;
    const std::optional<std::string>& typed = invocation.text("anchor");
    if (!typed) return std::nullopt;
    std::string hash = lower_case(trim(*typed));
    if (hash.size() != digits || hash.find_first_not_of("0123456789abcdef") != std::string::npos)
        throw std::runtime_error("--anchor takes the 64 digits of a hash that an earlier check printed");
    return hash;
}

std::string_view verification_result(const Verification& found) {
    return !found.problems.empty() ? "FAIL" : found.has_trail ? "PASS" : "INCOMPLETE";
}

Exit verification_exit(const Verification& found) {
    return !found.problems.empty() ? Exit::failed_limits : found.has_trail ? Exit::done : Exit::incomplete;
}

std::string verification_as_json(const Verification& found) {
    Json problems = Json::array();
    for (const auto& [kind, text, report] : found.problems)
        problems.push_back({{"kind", kind}, {"report", report > 0 ? Json(report) : Json{}}, {"text", text}});
    const Json json{{"result", verification_result(found)},
                    {"problems", std::move(problems)},
                    {"intact", found.intact},
                    {"adopted", found.adopted},
                    {"deleted", found.deleted},
                    {"deleted_failures", found.deleted_failures},
                    {"restored", found.restored},
                    {"begun", found.begun},
                    {"entries", found.end.number},
                    {"sha256", found.end.sha256},
                    {"notice", what_verify_cannot_prove}};
    return json_text(json, 1) + '\n';
}

void print_verification(const Verification& found) {
    for (const Verification::Problem& problem : found.problems)
        fmt::print("FAIL     {}\n", terminal_text(problem.text));
    if (!found.has_trail) {
        fmt::print(
            "{}: the folder has no audit trail, so no report was checked. If it is of an earlier release, start "
            "ecgtesterd on it once, which takes its reports into a trail as they are.\n",
            verification_result(found));
        return;
    }
    fmt::print("Reports as they were recorded: {}\n", found.intact);
    if (found.adopted > 0)
        fmt::print("Of those, taken in as they were found, with nothing known of their past: {}\n", found.adopted);
    fmt::print("Reports deleted through the instrument: {}\n", found.deleted);
    if (found.deleted > 0) fmt::print("Of those, reports that had failed: {}\n", found.deleted_failures);
    for (const std::string& time : found.restored) {
        fmt::print(
            "The folder was restored from a backup at {}. It lacks any report that was made between the backup and "
            "then.\n",
            terminal_text(time));
    }
    if (found.end.number > 0) {
        fmt::print("The trail began at {}. Its last entry is number {}, with the hash\n  {}\n",
                   terminal_text(found.begun), found.end.number, found.end.sha256);
    }
    fmt::print("{}\n{}: the reports {} with the audit trail\n", what_verify_cannot_prove, verification_result(found),
               found.problems.empty() ? "agree" : "cannot be shown to agree");
}

}  // namespace

Exit verify(const Invocation& invocation) {
    const std::optional<std::string> anchor = anchor_of(invocation);
    const Output output{invocation, {"json", "", "json"}};
    const Verification found = verify_data_folder(invocation.arguments.at(0), anchor);
    output.deliver(
        [&](const std::string& /*format*/, const Instrument::Sink& sink) { sink(verification_as_json(found)); });
    print_verification(found);
    return verification_exit(found);
}

Exit backup(const Invocation& invocation) {
    const std::string& target = invocation.arguments.at(1);
    back_up(invocation.arguments.at(0), target);
    fmt::print("The backup is in {}. To restore it, copy it, and give the copy to ecgtesterd as --data-dir.\n", target);
    const Verification found = verify_data_folder(target, std::nullopt);
    print_verification(found);
    return verification_exit(found);
}

}  // namespace ecgtester::cli
