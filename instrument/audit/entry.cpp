#include "instrument/audit/entry.hpp"

#include <nlohmann/json.hpp>

#include "instrument/base/enum_names.hpp"
#include "instrument/base/json.hpp"
#include "instrument/base/sha256.hpp"

namespace ecgtester {
namespace {

constexpr auto event_names =
    enum_names<AuditEntry::Event>("report", "report_adopted", "report_deleted", "run_deleted", "suite_stored",
                                  "suite_deleted", "calibration", "calibration_loaded", "restored", "gap");

/// A later release may know more of them.
AuditEntry::Event event_named(const std::string& name) {
    return std::ranges::count(event_names.names, name) > 0 ? event_names.value(name) : AuditEntry::Event::unknown;
}

bool is_of_report(const AuditEntry& entry) {
    return entry.adds_report() || entry.event == AuditEntry::Event::report_deleted;
}

}  // namespace

std::string line_of(const AuditEntry& entry) {
    Json json{{"entry", entry.number},
              {"time", entry.time},
              {"client", entry.client},
              {"event", event_names.name(entry.event)},
              {"text", entry.text}};
    if (entry.event == AuditEntry::Event::run_deleted) json["run"] = entry.id;
    if (const ReportFacts& facts = entry.facts; is_of_report(entry)) {
        json.update(Json{{"report", entry.id},
                         {"suite", facts.suite},
                         {"unit", facts.unit},
                         {"lot", facts.lot},
                         {"started", facts.started},
                         {"verdict", facts.verdict}});
    }
    if (!entry.files.empty()) json["files"] = entry.files;
    json["previous"] = entry.previous;
    return json.dump(-1, ' ', true, Json::error_handler_t::replace) + '\n';
}

std::optional<AuditEntry> entry_in(std::string_view line) {
    try {
        const Json json = Json::parse(line);
        AuditEntry entry{.event = event_named(json.at("event")),
                         .client = json.at("client"),
                         .text = json.at("text"),
                         .id = json.value("run", std::uint64_t{0}),
                         .files = json.value("files", FileHashes{}),
                         .number = json.at("entry"),
                         .time = json.at("time"),
                         .previous = json.at("previous")};
        if (is_of_report(entry)) {
            entry.id = json.at("report");
            entry.facts = {json.at("suite"), json.at("unit"), json.at("lot"), json.at("started"), json.at("verdict")};
        }
        return entry;
    } catch (const Json::exception&) {
        return std::nullopt;
    }
}

std::string sha256_of_text(std::string_view text) { return sha256(std::as_bytes(std::span{text})); }

}  // namespace ecgtester
