// The standards' common-mode test: volts of mains behind a capacitor, with the device's right leg at work.
#pragma once

#include "instrument/measure/subject.hpp"

namespace ecgtester {

enum class Balance { balanced, imbalanced };

/// The standards' 10 V rms.
constexpr double standard_mains_peak = 10 * std::numbers::sqrt2;

struct MainsTest {
    double hertz = 0;
    Balance balance = Balance::balanced;  ///< Imbalanced puts the standards' skin in each lead in turn.
    double offset = 0;                    ///< Differential.
    double peak = standard_mains_peak;
};

/// Throws BeyondTheBoard unless the board has the source for it.
void require_reach(const Bench& bench, const MainsTest& test);

/// Decibels from the source to the input. The level is part of the test, so a device that it saturates is Defective.
[[nodiscard]] Reading measure_mains_rejection(Subject& subject, const MainsTest& test);

}  // namespace ecgtester
