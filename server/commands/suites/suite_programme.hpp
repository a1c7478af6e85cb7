// What a suite plays for a device that records by itself, on the board or from a generator's file.
#pragma once

#include "instrument/suites/recorded.hpp"
#include "server/commands/suites/suite_plan.hpp"

namespace ecgtester {

// All are for a worker.

/// A board whose link carries up to `max_rate`.
[[nodiscard]] ProgrammeSource board_source(Services& all, const Calibration& calibration, std::uint32_t max_rate);

/// That of a suite with the loop is the loop, five times over.
[[nodiscard]] SuiteProgramme read_programme(Services& all, const SuiteFiles& files, const std::string& name,
                                            const ProgrammeSource& source);

struct GivenStimulus {
    ProgrammeSource source;
    programme::Programme programme;
    SourceFile file;
};

/// Throws Error unless the file is what SUITe:STIMulus? gives for this suite.
[[nodiscard]] GivenStimulus read_stimulus(Services& all, const SuiteFiles& files, const std::string& suite,
                                          const UserFiles& uploads, const std::string& file);

/// SUITe:PLAY:PLAN? and :STIMulus?
void add_programme_commands(scpi::Tree& tree);

}  // namespace ecgtester
