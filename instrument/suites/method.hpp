// The ways in which a suite's test can get its value. docs/suites.md lists them with their keys.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "instrument/base/json.hpp"
#include "instrument/measure/response.hpp"
#include "instrument/reports/report.hpp"

namespace ecgtester {

/// What the tests of one run of a suite share, so that nothing is measured twice.
class Examination {
public:
    Examination(Bench& own_bench, Report& report) : bench(own_bench), report_(report) {}

    [[nodiscard]] const Reference& reference();
    /// Plays an experiment the first time that it is asked for, and adds its traces to the report.
    [[nodiscard]] Signals& experiment(const std::string& name, const Setup& setup);
    /// The runs that the test under way has taken from an earlier one.
    [[nodiscard]] std::vector<RunId> take_reused() { return std::exchange(reused_, {}); }

    Bench& bench;

private:
    Report& report_;
    std::optional<Reference> reference_;
    std::map<std::string, std::unique_ptr<Signals>> experiments_;
    std::vector<RunId> reused_;
};

struct Method {
    std::string unit;
    /// Throws BeyondTheBoard if the test cannot be run, and Unmeasurable if the device gives no result.
    std::function<Reading(Examination&)> measure;
};

/// What a method may need besides its own keys.
struct SuiteContext {
    std::optional<double> nominal_gain;
    std::function<Setup(const std::string& name)> load_test;
};

using MethodTable = std::map<std::string, Method (*)(Keys&, const SuiteContext&)>;

/// With sines and pulses.
[[nodiscard]] MethodTable electrical_methods();
/// With an ECG playing.
[[nodiscard]] MethodTable ecg_methods();

}  // namespace ecgtester
