// How one test's readings on several units lie against its limits.
#pragma once

#include <array>
#include <span>

#include "instrument/reports/report.hpp"

namespace ecgtester {

/// One unit's result in one test: the least of a Row, since there may be a million.
struct RowResult {
    double value = 0;
    double uncertainty = 0;
    Reading::Kind kind = Reading::Kind::measured;
    Row::Outcome outcome = Row::Outcome::not_run;
    bool has_value = false;
    bool marginal = false;

    [[nodiscard]] static RowResult of(const Row& row);
    [[nodiscard]] std::optional<Reading> reading() const;
};

struct Histogram {
    /// A bound is counted apart, at its value, since the truth may lie far beyond. So is a value left undecided.
    struct Bin {
        std::size_t passed = 0;
        std::size_t failed = 0;
        std::size_t bounds = 0;

        [[nodiscard]] std::size_t total() const { return passed + failed + bounds; }
    };

    static constexpr std::size_t bin_count = 25;

    Histogram(std::span<const RowResult> results, const Criterion& criterion);

    [[nodiscard]] std::size_t tallest() const;
    /// The label for `lowest` or `highest`.
    [[nodiscard]] std::string end_text(double end, const Criterion& criterion) const;

    // Of the values, and of each limit that is no further from them than they spread. They are the middles of the first
    // bin and the last.
    double lowest = 0;
    double highest = 0;
    // The outer edges of those bins.
    double from = 0;
    double to = 0;
    std::array<Bin, bin_count> bins{};
    // Of all the results, with a value or without.
    std::size_t passed = 0;
    std::size_t failed = 0;
    std::size_t not_run = 0;
};

}  // namespace ecgtester
