#include <gmock/gmock.h>

#include "instrument/analysis/device_response.hpp"
#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/tones.hpp"

namespace ecgtester {
namespace {

constexpr std::uint32_t board_rate = 4000;
constexpr double strap_rate = 130.27;
constexpr double strap_start = -1.234;
constexpr double strap_gain = 2e6;
constexpr double strap_level = 8e6;
constexpr double sine_volts = 1e-3;

double strap_output(double hertz, double seconds) {
    return strap_level + strap_gain * sine_volts * std::sin(two_pi * hertz * seconds);
}

/// Ten seconds of a sine, as a device with no filter at all would sample it.
Signals sampled_sine(double hertz, Stretch lost = {}, double rate = strap_rate) {
    const auto read = [=](std::int64_t first, std::size_t count) {
        std::vector<double> values(count);
        for (double& value : values) {
            const bool missing = first >= lost.first && first < lost.end;
            value = missing ? NAN : strap_output(hertz, strap_start + static_cast<double>(first) / rate);
            ++first;
        }
        return values;
    };
    Settings sine;
    sine.function = Function::sinusoid;
    sine.amplitude = sine_volts;
    sine.frequency = hertz;
    Signals run{{board_rate, sine},
                Calibration{},
                device_response({std::llround(10 * rate), read, "units", 1}, DeviceClock::steady(rate, strap_start),
                                board_rate)};
    run.restrict_to(0, run.samples_in(8));
    return run;
}

Transfer sine_gain(Signals& run, double hertz) {
    return gain_for(fit_tones(run, Signals::Part::differential, std::array{hertz}).front(), run);
}

TEST(DeviceResponse, IsTheSignalBetweenTheSamples) {
    for (const double rate : {strap_rate, 3.3 * board_rate}) {
        for (const double hertz : {0.5, 10.0, 60.0}) {
            const Signals run = sampled_sine(hertz, {}, rate);
            double worst = 0;
            for (double i = 0; const double value : run.output(run.between(0, 1)))
                worst = std::max(worst, std::abs(value - strap_output(hertz, i++ / board_rate)));
            EXPECT_LT(worst, 3e-4 * strap_gain * sine_volts) << hertz << " Hz at " << rate;
        }
    }
}

TEST(DeviceResponse, HasNoneOfTheBoardsFilter) {
    Signals run = sampled_sine(60);
    EXPECT_NEAR(std::abs(sine_gain(run, 60).gain), strap_gain, 2e-3 * strap_gain);
    EXPECT_EQ(filter_doubt(run.calibration(), 60, 0), 0);
}

TEST(DeviceResponse, NeverTakesAnAliasForAGain) {
    Signals run = sampled_sine(70);
    EXPECT_THROW(std::ignore = sine_gain(run, 70), Unmeasurable);
}

TEST(DeviceResponse, FitsAroundAGapOrWithholdsTheReading) {
    Signals run = sampled_sine(10, {600, 673});
    EXPECT_EQ(lost_samples(run), 73);
    EXPECT_NEAR(std::abs(sine_gain(run, 10).gain), strap_gain, 3e-4 * strap_gain);
    EXPECT_THROW(std::ignore = run.output(run.between(3, 4)), LostSamples);
    EXPECT_NO_THROW(std::ignore = run.output(run.between(0, 3)));
    run.restrict_to(run.samples_in(3), run.samples_in(4));
    EXPECT_THROW(std::ignore = sine_gain(run, 10), LostSamples);
}

TEST(DeviceClock, IsLinearBetweenItsKnotsAndBeyondThem) {
    const DeviceClock clock{{{0, 1}, {100, 2}, {300, 3}}};
    EXPECT_DOUBLE_EQ(clock.seconds_at(-50), 0.5);
    EXPECT_DOUBLE_EQ(clock.seconds_at(200), 2.5);
    EXPECT_DOUBLE_EQ(clock.index_at(4), 500);
    EXPECT_DOUBLE_EQ(clock.rate(), 150);
}

}  // namespace
}  // namespace ecgtester
