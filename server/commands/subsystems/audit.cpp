// SYSTem:AUDit?: the audit trail.
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

void send_audit_entries(Session& session, std::optional<std::int64_t> count) {
    const auto read = [count = static_cast<std::size_t>(count.value_or(20))](Services& all) {
        return download_of_text(all.audit.file().last_as_json(count));
    };
    in_background(session, read, reply_block);
}

}  // namespace

void add_audit_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("The audit trail");
    tree.command("SYSTem:AUDit?", takes(Optional{Named{"count", Integer{.min = 0, .max = 10'000}}}), send_audit_entries,
                 "A block with the latest entries of the audit trail as a JSON list, the oldest first; 20 unless told");
}

}  // namespace ecgtester
