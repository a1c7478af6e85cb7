// A suite: tests with their limits, read from a file, and run against a device.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "instrument/suites/method.hpp"

namespace ecgtester {

struct Suite {
    struct Test {
        Criterion criterion;
        Method method;
    };

    std::string description;
    std::vector<Test> tests;
    std::vector<double> bode_hertz;
};

/// Checks all of it. Throws Error, naming the line or the test.
[[nodiscard]] Suite parse_suite(const std::string& text, const std::function<Setup(const std::string&)>& load_test);

/// A row for each test, none of them run.
[[nodiscard]] std::vector<Row> planned_rows(const Suite& suite);

/// Fills in a report that has its planned rows, and calls `on_progress` after each. An abort or a fault of the
/// board leaves the rest as not run, with the reason.
void run_suite(const Suite& suite, Bench& bench, Report& report, const std::function<void()>& on_progress);

}  // namespace ecgtester
