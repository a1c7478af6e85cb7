#include "instrument/reports/archive/report_folder.hpp"

#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>

#include "instrument/base/error.hpp"
#include "instrument/base/sha256.hpp"
#include "instrument/log/numbered_folders.hpp"

namespace ecgtester {

ReportFacts facts_in(const std::filesystem::path& folder) {
    using nlohmann::json;
    const auto top_level_only = [](int depth, json::parse_event_t /*event*/, json& /*part*/) { return depth <= 1; };
    try {
        const json top = json::parse(read_file(folder / json_report_name, max_report_size), top_level_only);
        return {top.at("suite"), top.at("unit"), top.value("lot", ""), top.at("started"), top.at("verdict")};
    } catch (const Error&) {
        return {};
    } catch (const json::exception&) {
        return {};
    }
}

AuditEntry entry_for(const std::filesystem::path& folder, std::uint64_t id, AuditEntry::Event event,
                     const std::string& client) {
    AuditEntry entry{.event = event, .client = client, .id = id, .facts = facts_in(folder)};
    entry.text = report_phrase(id, entry.facts) +
                 (event == AuditEntry::Event::report ? " was logged" : " was taken in as it was found");
    for (const auto& file : std::filesystem::recursive_directory_iterator{folder}) {
        if (file.is_regular_file())
            entry.files[file.path().lexically_relative(folder)] = sha256_of_files({file.path()});
    }
    return entry;
}

std::string report_phrase(std::uint64_t id, const ReportFacts& facts) {
    if (facts.verdict.empty()) return fmt::format("report {}", id);
    return fmt::format("report {} ({}, {}{})", id, facts.suite, facts.unit.empty() ? "" : "unit " + facts.unit + ", ",
                       facts.verdict);
}

void adopt_reports(const DataFolder& data, const AuditTrail::Sink& sink) {
    const std::vector<std::uint64_t> ids = ids_in(data.reports());
    if (!ids.empty()) spdlog::info("taking {} earlier reports into the audit trail", ids.size());
    for (const std::uint64_t id : ids) {
        std::optional<AuditEntry> entry;
        try {
            entry = entry_for(data.reports() / folder_name(id), id, AuditEntry::Event::report_adopted, "");
        } catch (const std::exception& error) {
            spdlog::error("report {} is left out of the audit trail: {}", id, error.what());
        }
        if (entry) sink(std::move(*entry));
    }
}

}  // namespace ecgtester
