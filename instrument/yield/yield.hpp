// One suite on many simulated builds of a design, each with its parts somewhere within their tolerances.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "instrument/reports/histogram.hpp"

namespace ecgtester {

struct Yield {
    struct Part {
        std::string name;
        double tolerance = 0;  ///< As a fraction.
    };

    struct Unit {
        std::uint64_t number = 0;
        std::vector<double> deviations{};  ///< One for each part, as a fraction.
        Verdict verdict = Verdict::incomplete;
        std::vector<RowResult> results{};  ///< One for each test; none if the suite could not be run.
        std::string remark{};              ///< Why it is incomplete.
    };

    /// The parts that matter most to a test.
    struct Cause {
        struct Share {
            std::string part;
            double share = 0;  ///< Of the variance.
            /// In the test's unit, for a part that is 1 % high. Nothing for a mismatch.
            std::optional<double> per_percent{};
        };
        std::vector<Share> parts{};
        std::string text{};
    };

    struct Test {
        Criterion criterion;
        std::vector<RowResult> results;  ///< One for each unit.
        Histogram histogram;
        Cause cause{};  ///< Only if it failed in some unit.
    };

    struct Interval {
        double low = 0;
        double high = 1;
    };

    std::string design;
    std::string tolerance;
    std::uint64_t seed = 0;
    std::size_t units_asked = 0;
    std::vector<Part> parts{};
    std::vector<std::string> macro_models{};  ///< Their insides did not vary.
    std::vector<std::string> notes{};
    std::vector<Unit> units{};  ///< By rising number.
    Report sample{};            ///< Any one unit's, for the suite, its limits and the board.

    /// With nothing in `report` for one that could not be run, and then the reason in its remark.
    void add(Unit unit, const std::optional<Report>& report);

    [[nodiscard]] std::size_t count(Verdict verdict) const;
    /// The share that passed. An incomplete unit has not.
    [[nodiscard]] double share() const;
    /// Clopper and Pearson's, at 95 %. It is widened so as to hold whichever way the incomplete units would go.
    [[nodiscard]] Interval interval() const;
    [[nodiscard]] Verdict verdict() const;
    [[nodiscard]] std::vector<Test> tests() const;
    /// Yield 75 % (51 to 91 % at 95 % confidence): 15 of 20 units passed, 5 failed
    [[nodiscard]] std::string text() const;
};

/// 18 passed, 2 failed
[[nodiscard]] std::string counts_text(const Histogram& histogram);
/// The unit that is furthest outside the test's limits, of those that failed it.
[[nodiscard]] std::uint64_t worst_unit(const Yield& yield, const Yield::Test& test);

[[nodiscard]] std::string yield_as_json(const Yield& yield, const std::vector<Yield::Test>& tests);
[[nodiscard]] std::string yield_as_html(const Yield& yield, const std::vector<Yield::Test>& tests);
[[nodiscard]] std::string yield_as_junit(const Yield& yield, const std::vector<Yield::Test>& tests);

}  // namespace ecgtester
