// A suite for a device that records by itself: its programme, and the grading of what the device made of that.
#pragma once

#include "instrument/measure/programme/logged_meter.hpp"
#include "instrument/measure/programme/playback.hpp"
#include "instrument/suites/suite.hpp"

namespace ecgtester {

/// What plays a programme.
struct ProgrammeSource {
    Setup presets;
    Calibration calibration;
    std::uint32_t rate = 0;

    /// For a device with this input.
    [[nodiscard]] Bench bench(const InputSettings& input = {}, Bench::FixedRuns runs = {}) const {
        return {presets, calibration, rate, input, std::move(runs)};
    }
};

/// The programme must not depend on the device, so its suite is read for one that every test applies to.
inline const Circumstances any_recorder{DigitalOutput{InputSettings::max_rate, true}};

struct SuiteProgramme {
    programme::Programme programme;
    std::vector<std::string> not_played;  ///< The tests that its source cannot give.
};

/// `suite` was read for any_recorder. Throws Error.
[[nodiscard]] SuiteProgramme programme_of(Suite suite, const ProgrammeSource& source);

/// As run_suite(), from the device's samples, its meter's log, or both. A test that needs the other is not run.
void grade_programme(const Suite& suite, const ProgrammeSource& source, const programme::Programme& played,
                     const InputSettings& input, const programme::Playback* samples,
                     const programme::PlacedMeter* meter, Report& report);

}  // namespace ecgtester
