// Pairs a device's beats with the reference's, by the rules of ANSI/AAMI EC57's beat-by-beat comparison.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "instrument/scoring/annotations.hpp"

namespace ecgtester {

constexpr double match_window_seconds = 0.15;
/// The start of a record, in which a device may learn and is not scored.
constexpr double learning_seconds = 300;

struct Detections {
    std::size_t true_positives = 0;
    std::size_t false_negatives = 0;
    std::size_t false_positives = 0;

    Detections& operator+=(const Detections& other);
    /// From 0 to 1; nothing where there was nothing to find, or nothing was reported.
    [[nodiscard]] std::optional<double> sensitivity() const;
    [[nodiscard]] std::optional<double> positive_predictivity() const;
};

/// With only a reference it is a missed beat, and with only a test an extra one.
struct BeatPair {
    std::optional<AnnotatedBeat> reference;
    std::optional<AnnotatedBeat> test;

    [[nodiscard]] double seconds() const { return reference ? reference->seconds : test.value().seconds; }
};

struct BeatComparison {
    /// The row or column for "no beat".
    static constexpr std::size_t none = beat_class_count;

    std::vector<BeatPair> pairs;
    /// By the reference's class, and then the test's.
    std::array<std::array<std::size_t, none + 1>, none + 1> matrix{};

    [[nodiscard]] Detections qrs() const;
    [[nodiscard]] Detections ventricular() const;
    [[nodiscard]] Detections supraventricular() const;
};

/// Both are on one clock. Times are rounded to the reference's samples, where it has any.
[[nodiscard]] BeatComparison compare_beats(const Annotations& reference, const Annotations& test, TimeSpan scored);

}  // namespace ecgtester
