// What a calibration, or the check of one, has found.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/analysis/result.hpp"
#include "instrument/board/calibration.hpp"

namespace ecgtester {

struct CalibratedFigure {
    std::string name;
    std::string_view unit;
    double before = 0;  ///< In the calibration that the board was driven with.
    double found = 0;
    /// A share. After a calibration the uncertainty, and in a check how far apart the two may be.
    double tolerance = 0;

    [[nodiscard]] bool holds() const { return std::abs(found / before - 1) <= tolerance; }
};

class Bench;
struct CalibrationOutcome;

struct CalibrationProgress {
    std::string step;
    double seconds_done = 0;  ///< Before this step.
    double step_seconds = 0;
    double seconds_in_all = 0;
};

/// Hears of each step as it begins.
using CalibrationListener = std::function<void(const CalibrationProgress&)>;

using CalibrationWork = std::function<CalibrationOutcome(Bench&, const CalibrationListener&)>;

/// What another wiring could add to a calibration.
struct CalibrationSequel {
    std::string wiring;
    CalibrationWork work;
};

struct CalibrationOutcome {
    std::vector<CalibratedFigure> figures{};
    std::vector<std::string> notes{};          ///< What the figures rest on, and what they leave out.
    std::optional<Calibration> calibration{};  ///< None after a check.
    /// The figures of it that were measured, and those that were taken as they were and that the first depend on.
    std::vector<double Calibration::*> measured{};
    std::vector<double Calibration::*> assumed{};
    std::optional<CalibrationSequel> sequel{};

    /// Adds a figure of a check.
    void compare(std::string name, std::string_view unit, double stored, const Reading& found, double tolerance) {
        figures.push_back({std::move(name), unit, stored, found.value, tolerance + share_of(found)});
    }
    [[nodiscard]] bool holds() const { return std::ranges::all_of(figures, &CalibratedFigure::holds); }
};

// How far a board is taken to wander with time and temperature, as shares. Assumed, not measured.
constexpr double gain_drift = 0.001;
constexpr double filter_drift = 0.005;

}  // namespace ecgtester
