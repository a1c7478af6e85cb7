// A suite: tests with their limits, read from a file, and run against a device.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "instrument/base/error.hpp"
#include "instrument/measure/leads/surveys.hpp"
#include "instrument/suites/method.hpp"

namespace ecgtester {

struct Suite {
    struct Test {
        Criterion criterion;
        Method method;
        std::string caveat{};  ///< Why its limits do not mean what the suite's file says, if they do not.
        double explain_below = -HUGE_VAL;
        std::size_t path = 0;  ///< Among those of the leads' plan.

        /// Whether the parts of a netlist that matter most to its row are to be named.
        [[nodiscard]] bool needs_explaining(const Row& row) const {
            return row.outcome == Row::Outcome::fail || (row.reading && row.reading->value < explain_below);
        }
    };

    struct Leads {
        leads::WiringPtr wiring;  ///< The one that is connected at the start.
        leads::Plan plan;
        bool is_analysed = false;  ///< They are compared by the analyses of a simulated netlist.
    };

    std::string description;
    std::vector<Test> tests;
    std::vector<double> bode_hertz;
    std::optional<double> nominal_gain{};
    std::vector<std::string> left_out{};
    bool from_loop = false;
    bool analysed = false;  ///< It takes what it can from the analyses of a simulated netlist.
    std::optional<Leads> leads{};
};

/// Checks all of it. Throws Error, naming the line or the test. A `nominal_gain` takes the place of the file's.
/// The tests of a device's own samples are left out unless it is digital.
[[nodiscard]] Suite parse_suite(const std::string& text, std::optional<double> nominal_gain,
                                const std::function<Setup(const std::string&)>& load_test,
                                const Circumstances& circumstances = {});

/// Gives each test a row for each lead that the wiring names. A suite with the loop reads them all at once, and any
/// other tests each electrode in turn. Throws Error if the wiring does not fit the channels.
void spread_over_leads(Suite& suite, const leads::WiringPtr& wiring, const std::vector<leads::OfferedChannel>& offered,
                       const Circumstances& circumstances);
/// For the list of what a suite leaves out.
[[nodiscard]] std::string not_graded_text(const std::vector<std::string>& labels);

/// Gives a report all that the suite says before it runs, with a row for each test.
void plan_report(const Suite& suite, Report& report);

/// Fills in a planned report, and calls `on_progress` when a run starts, a row ends or the percentage rises. An abort
/// or a fault of the board or the disk stops the suite, and leaves the rest as not run, with the reason. A fault of
/// the disk is also returned, since no status register shows it. With `recorded`, or `recorded_leads` for
/// several leads, the loop is read from that.
std::optional<Error> run_suite(const Suite& suite, Bench& bench, Report& report,
                               const std::function<void()>& on_progress,
                               std::optional<quick_loop::LoopRecording> recorded = {},
                               std::optional<leads::RecordedLoops> recorded_leads = {});

}  // namespace ecgtester
