// The lot, the station and the notes that a connection's next report is to carry.
#pragma once

#include "server/commands/context.hpp"

namespace ecgtester {

/// For a suite that is being asked for. It uses up SUITe:NEXT, even if that suite is then refused.
[[nodiscard]] Traceability take_traceability(Session& session);
/// For a suite that has started. Its notes are of one unit, and must not reach the next one's report.
void use_up_notes(Session& session, const Notes& notes);

}  // namespace ecgtester
