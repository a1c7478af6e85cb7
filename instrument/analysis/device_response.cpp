#include "instrument/analysis/device_response.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "instrument/dsp/running.hpp"
#include "instrument/dsp/sinc_kernel.hpp"

namespace ecgtester {
namespace {

using ClockKnot = DeviceClock::Knot;

/// The value of `to` where `from` has this one.
double along(const std::vector<ClockKnot>& knots, double ClockKnot::*from, double value, double ClockKnot::*to) {
    const ClockKnot& after = *std::ranges::upper_bound(knots.begin() + 1, knots.end() - 1, value, {}, from);
    const ClockKnot& before = *(&after - 1);
    return before.*to + (value - before.*from) * (after.*to - before.*to) / (after.*from - before.*from);
}

/// Some of the samples from all through a recording, in rising order and each value once.
std::vector<double> distinct_values(const DeviceSamples& samples) {
    constexpr std::int64_t places = 16;
    constexpr std::int64_t at_each = 1024;
    const std::int64_t stride = std::max(at_each, samples.count / places);
    std::vector<double> values;
    for (std::int64_t first = 0; first < samples.count; first += stride) {
        std::ranges::copy_if(samples.read(first, static_cast<std::size_t>(std::min(at_each, samples.count - first))),
                             std::back_inserter(values), [](double value) { return !std::isnan(value); });
    }
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    return values;
}

/// The least step between them. A few levels, as of a clean square wave, say nothing of the steps in between.
double least_step(const std::vector<double>& distinct) {
    constexpr std::size_t enough_levels = 4;
    constexpr double finest = 0x1p-24;
    if (distinct.empty()) return finest;
    if (distinct.size() < enough_levels)
        return finest * std::max({std::abs(distinct.front()), std::abs(distinct.back()), finest});
    return std::transform_reduce(
        distinct.begin() + 1, distinct.end(), distinct.begin(), HUGE_VAL,
        [](double a, double b) { return std::min(a, b); }, std::minus{});
}

class DeviceResponse final : public Response {
public:
    DeviceResponse(DeviceSamples samples, DeviceClock clock, double stimulus_rate)
        : samples_(std::move(samples)),
          clock_(std::move(clock)),
          axis_rate_(stimulus_rate),
          kernel_(SincKernel::for_spacing(clock_.rate() / stimulus_rate)) {
        const std::vector<double> distinct = distinct_values(samples_);
        if (!distinct.empty()) usual_level_ = distinct[distinct.size() / 2];
        readout_ = {.digital = true,
                    .rate = clock_.rate(),
                    .bandwidth = usable_share_of_rate * std::min(clock_.rate(), stimulus_rate),
                    .unit = samples_.unit,
                    .resolution = samples_.resolution > 0 ? samples_.resolution : least_step(distinct),
                    .lowest = samples_.lowest,
                    .highest = samples_.highest,
                    .timing = clock_.timing,
                    .rate_doubt = clock_.rate_doubt};
    }

    [[nodiscard]] const Readout& readout() const override { return readout_; }
    [[nodiscard]] Stretch extent() const override { return moments_of({0, samples_.count}); }
    [[nodiscard]] Stretch moments_of(Stretch indices) const override {
        return {moment_of(indices.first), moment_of(indices.end)};
    }

    [[nodiscard]] Stretch indices_of(Stretch moments) const override { return taken_during(moments, 0); }

    [[nodiscard]] std::vector<double> values(Stretch stretch) const override {
        const Stretch needed = taken_during(stretch, kernel_.reach() + 1);
        std::vector<double> taken = read(needed, NAN);
        bridge_lost(taken, usual_level_);
        std::vector<double> values(static_cast<std::size_t>(stretch.length()));
        for (std::int64_t moment = stretch.first; double& value : values)
            value = kernel_.at(taken, index_at(moment++) - static_cast<double>(needed.first));
        return values;
    }

    [[nodiscard]] std::vector<Stretch> gaps(Stretch stretch) const override {
        // The line in a gap shows between the samples beside it, as a ripple at half the rate.
        const std::int64_t ripple = kernel_.reach() / 3;
        const Stretch needed = taken_during(stretch, ripple + 1);
        std::vector<Stretch> found;
        for (std::int64_t index = needed.first; const double value : read(needed, 0)) {
            const std::int64_t here = index++;
            if (!std::isnan(value)) continue;
            const Stretch touched{std::max(moment_of(here - ripple), stretch.first),
                                  std::min(moment_of(here + ripple), stretch.end)};
            if (touched.length() <= 0) continue;
            if (found.empty() || found.back().end < touched.first) found.push_back(touched);
            found.back().end = touched.end;
        }
        return found;
    }

    [[nodiscard]] std::vector<double> samples(Stretch stretch) const override {
        const Stretch taken = taken_during(stretch, 0);
        const std::int64_t first = std::clamp<std::int64_t>(taken.first, 0, samples_.count);
        return read({first, std::clamp(taken.end, first, samples_.count)}, NAN);
    }

private:
    /// So that a sample that falls on a moment is not moved past it by rounding.
    static constexpr double slack = 1e-6;

    [[nodiscard]] double index_at(std::int64_t moment) const {
        return clock_.index_at(static_cast<double>(moment) / axis_rate_);
    }
    /// The last one that is not after the sample.
    [[nodiscard]] std::int64_t moment_of(std::int64_t index) const {
        return std::llround(std::floor(clock_.seconds_at(static_cast<double>(index)) * axis_rate_ + slack));
    }
    /// The device's indices, with `margin` more on either side.
    [[nodiscard]] Stretch taken_during(Stretch stretch, std::int64_t margin) const {
        const auto next_at = [&](std::int64_t moment) { return std::llround(std::ceil(index_at(moment) - slack)); };
        return {next_at(stretch.first) - margin, next_at(stretch.end) + margin};
    }

    /// By the device's indices. Those that the recording does not reach are `beyond`.
    [[nodiscard]] std::vector<double> read(Stretch indices, double beyond) const {
        std::vector<double> values(static_cast<std::size_t>(indices.length()), beyond);
        const Stretch present{std::max<std::int64_t>(indices.first, 0), std::min(indices.end, samples_.count)};
        if (present.length() > 0) {
            std::ranges::copy(samples_.read(present.first, static_cast<std::size_t>(present.length())),
                              values.begin() + static_cast<std::ptrdiff_t>(present.first - indices.first));
        }
        return values;
    }

    DeviceSamples samples_;
    DeviceClock clock_;
    double axis_rate_;
    SincKernel kernel_;
    double usual_level_ = 0;
    Readout readout_;
};

}  // namespace

DeviceSamples samples_in_memory(std::vector<double> values, std::string unit) {
    const auto kept = std::make_shared<const std::vector<double>>(std::move(values));
    const auto read = [kept](std::int64_t first, std::size_t count) {
        const auto some = std::span{*kept}.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>{some.begin(), some.end()};
    };
    return {std::ssize(*kept), read, std::move(unit)};
}

std::vector<float> as_floats(const std::vector<double>& values) {
    std::vector<float> floats;
    for (const double value : values)
        floats.push_back(std::abs(value) < std::numeric_limits<float>::max() ? static_cast<float>(value) : NAN);
    return floats;
}

double resolution_of(const DeviceSamples& samples) { return least_step(distinct_values(samples)); }

double DeviceClock::seconds_at(double index) const { return along(knots, &Knot::index, index, &Knot::seconds); }

double DeviceClock::index_at(double seconds) const { return along(knots, &Knot::seconds, seconds, &Knot::index); }

double DeviceClock::rate() const {
    return (knots.back().index - knots.front().index) / (knots.back().seconds - knots.front().seconds);
}

std::unique_ptr<Response> device_response(DeviceSamples samples, DeviceClock clock, double stimulus_rate) {
    return std::make_unique<DeviceResponse>(std::move(samples), std::move(clock), stimulus_rate);
}

}  // namespace ecgtester
