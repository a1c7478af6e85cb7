// A device's samples, and the band of them in which the markers lie.
#pragma once

#include <span>
#include <vector>

#include "instrument/dsp/span.hpp"

namespace ecgtester::marker_search {

/// A place among them is an index, which may have a fraction.
struct Samples {
    std::span<const float> values;  ///< In any unit. NaN where one is known to be missing.
    double rate = 0;                ///< Nominal.

    [[nodiscard]] double last_place() const { return static_cast<double>(values.size()) - 1; }
    /// Those from one place to another, as far as there are any.
    [[nodiscard]] std::span<const float> between(double from, double to) const;
    [[nodiscard]] double missing(double from, double to) const;
    [[nodiscard]] bool are_whole(double from, double to) const {
        return from >= 0 && to <= last_place() && missing(from, to) == 0;
    }
};

/// From 4 to 38 Hz with no delay, at a rate of under 250 Hz. So levels, drift and hum have no say.
class Band {
public:
    static constexpr double top_hertz = 38;
    static constexpr double hertz_wide = 33;
    /// The seconds on either side of a value that have a say in it.
    static constexpr double reach = 0.15;

    explicit Band(const Samples& samples);

    [[nodiscard]] const Samples& samples() const { return samples_; }
    [[nodiscard]] double rate() const { return samples_.rate / factor_; }
    [[nodiscard]] double gain(double hertz) const;
    [[nodiscard]] const std::vector<float>& values() const { return values_; }
    [[nodiscard]] double place_of(double index) const { return index * factor_ + (factor_ - 1) / 2; }
    [[nodiscard]] double index_of(double place) const { return (place - place_of(0)) / factor_; }

    /// Calls `visit(seconds since the place, value)` for those of a span of such seconds.
    template <class Visit>
    void each(double place, Span span, Visit visit) const;
    [[nodiscard]] double rms(double place, Span span) const;

private:
    Samples samples_;
    double factor_;
    std::vector<double> taps_;
    std::vector<float> values_;
};

template <class Visit>
void Band::each(double place, Span span, Visit visit) const {
    const double origin = index_of(place);
    const auto last = std::min(std::ssize(values_) - 1, static_cast<std::ptrdiff_t>(origin + span.to * rate()));
    for (auto i = std::max<std::ptrdiff_t>(0, static_cast<std::ptrdiff_t>(origin + span.from * rate() + 1)); i <= last;
         ++i)
        visit((static_cast<double>(i) - origin) / rate(), double{values_[static_cast<std::size_t>(i)]});
}

}  // namespace ecgtester::marker_search
