// A copy of a data folder, and what a daemon does when it finds itself on one.
#pragma once

#include "instrument/audit/trail.hpp"

namespace ecgtester {

/// Copies `source` to the new folder `target`, whole or not at all. A daemon may be working in `source`. The run and
/// the suite that it has under way are left out.
void back_up(const std::filesystem::path& source, const std::filesystem::path& target);

/// If `data` is a restored backup, moves its counters past every id that the original can have given out since.
/// It must come before anything reads them, and so returns `data`.
const DataFolder& resumed_from_backup(const DataFolder& data, AuditTrail& trail);

}  // namespace ecgtester
