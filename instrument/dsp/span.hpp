// An interval of time.
#pragma once

namespace ecgtester {

/// In seconds.
struct Span {
    double from = 0;
    double to = 0;

    [[nodiscard]] constexpr double length() const { return to - from; }
    [[nodiscard]] constexpr double middle() const { return (from + to) / 2; }
    [[nodiscard]] constexpr Span later_by(double time) const { return {from + time, to + time}; }
    [[nodiscard]] constexpr Span widened(double margin) const { return {from - margin, to + margin}; }
    [[nodiscard]] constexpr bool overlaps(const Span& other) const { return from < other.to && other.from < to; }
    [[nodiscard]] constexpr bool holds(const Span& other) const { return from <= other.from && other.to <= to; }
    [[nodiscard]] constexpr bool holds(double time) const { return from <= time && time < to; }
};

}  // namespace ecgtester
