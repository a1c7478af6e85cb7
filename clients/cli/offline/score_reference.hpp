// The true beats that `ecgtester score` compares with: a record's annotations, or those of a logged run.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "clients/cli/instrument.hpp"
#include "instrument/scoring/beat_table.hpp"
#include "instrument/scoring/score_report.hpp"

namespace ecgtester::cli {

struct ScoreReference {
    std::string name{};
    Annotations annotations{};
    std::optional<double> seconds{};
    std::optional<double> sample_rate{};
    bool simulated = false;
    decltype(ScoredRecord::signal) signal{};
};

/// A record's own name, or its header's, stands for its reference annotations.
[[nodiscard]] std::filesystem::path annotation_file(std::filesystem::path path);

/// A whole number that names no file is a run's id, and only then is the daemon asked.
[[nodiscard]] ScoreReference load_reference(const std::string& argument, const Address& address);

/// A header beside the file has the last word on the record's rate. Errors name the file.
[[nodiscard]] Annotations load_annotations(const std::filesystem::path& path, BeatTableHints hints);

}  // namespace ecgtester::cli
