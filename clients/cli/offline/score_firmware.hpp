// `ecgtester score --firmware`: runs a user's detector over annotated records, clean and with noise.
#pragma once

#include "clients/cli/invocation.hpp"
#include "instrument/scoring/score_report.hpp"

namespace ecgtester::cli {

/// The arguments are records, and folders of them. The clean records come first, and then each ratio of noise.
[[nodiscard]] std::vector<ScoredRecord> score_firmware(const Invocation& invocation, const ScoreSettings& settings);
/// A line for each record in those folders that has no annotations, apart from the recording of noise.
[[nodiscard]] std::vector<std::string> unannotated_records(const Invocation& invocation);

}  // namespace ecgtester::cli
