// What the commands that start a suite have in common.
#pragma once

#include "instrument/suites/suite.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {

constexpr scpi::Number nominal_gain_parameter{.min = 0, .max = 1e9};

/// The instrument's, with any of these in their place.
[[nodiscard]] Particulars particulars_with(Session& session, const std::optional<std::string>& serial,
                                           const std::optional<std::string>& operator_name, std::optional<double> gain);

/// A suite, with all of its report that does not depend on the board.
struct PlannedSuite {
    Suite suite;
    Report report;
    leads::Path path{};  ///< The one that is graded, if the suite has no plan of leads.
};

/// SUITe:CATalog?
void list_suites(Session& session);
/// SUITe:DESCription?
void describe_suite(Session& session, const std::string& name);

/// Where one job finds its suite, and the tests that the suite plays.
struct SuiteFiles {
    explicit SuiteFiles(Session& session) : suites(files_for(session, Shipped::suites)), tests(files_for(session)) {}

    UserFiles suites;
    UserFiles tests;
};

/// For a worker. The wiring that `particulars` names, or else the one that is given.
[[nodiscard]] leads::WiringPtr wiring_of(const SuiteFiles& files, const Particulars& particulars,
                                         const leads::WiringPtr& otherwise);
/// Says in the report that only the channel with this index is graded, if there are others.
void note_other_channels(Suite& suite, const std::vector<leads::OfferedChannel>& offered, std::size_t graded);

/// For a worker.
[[nodiscard]] PlannedSuite read_suite(Services& all, const SuiteFiles& files, const std::string& name,
                                      const Particulars& particulars, const Circumstances& circumstances = {},
                                      const BoardDesign& board = {});

}  // namespace ecgtester
