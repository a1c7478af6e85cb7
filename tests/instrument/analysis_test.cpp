// The analyses by themselves, on signals whose answers are known from their formulas.
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "instrument/analysis/model/faults.hpp"
#include "instrument/analysis/timing/chirp_search.hpp"
#include "instrument/analysis/timing/clock_fit.hpp"
#include "instrument/analysis/transfer/curve.hpp"
#include "instrument/dsp/periodic.hpp"
#include "instrument/dsp/regression.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/dsp/steady_tones.hpp"

namespace ecgtester {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr double sample_rate = 250;

/// `value` takes the seconds, and gets Gaussian noise with a sigma of 1.
std::vector<double> noisy(double seconds, const std::function<double(double)>& value) {
    std::mt19937 random{7};
    std::normal_distribution<double> noise;
    std::vector<double> values(static_cast<std::size_t>(seconds * sample_rate));
    for (double i = 0; double& each : values) each = value(i++ / sample_rate) + noise(random);
    return values;
}

/// Five a second for 30 s, each 50 microseconds in doubt.
std::vector<Landmark> landmarks_at(const std::function<double(double)>& place) {
    constexpr double doubt = 50e-6;
    std::vector<Landmark> landmarks;
    for (const double error : noisy(150 / sample_rate, [](double) { return 0; })) {
        const double time = 0.2 * static_cast<double>(landmarks.size());
        landmarks.push_back({place(time), time + doubt * error, doubt});
    }
    return landmarks;
}

TEST(ClockFit, GivesTheRateOfACrystalWithinItsUncertainty) {
    const FittedClock fitted = fit_clock(landmarks_at([](double time) { return 251.3 * time; }), sample_rate);
    EXPECT_THAT(fitted.jumps, IsEmpty());
    EXPECT_NEAR(fitted.rate.value, 251.3, fitted.rate.uncertainty);
    EXPECT_LT(share_of(fitted.rate), 3e-6);
}

TEST(ClockFit, FollowsAWanderingClockAndTakesItForNoLoss) {
    const auto place = [](double time) { return sample_rate * (time + 0.01 * std::sin(0.3 * time)); };
    const FittedClock fitted = fit_clock(landmarks_at(place), sample_rate);
    EXPECT_THAT(fitted.jumps, IsEmpty());
    for (const double time : {3.3, 11.1, 24.7}) EXPECT_NEAR(fitted.clock.seconds_at(place(time)), time, 100e-6);
}

TEST(ClockFit, CountsALossAndARepeat) {
    const auto place = [](double time) { return sample_rate * time - (time > 9.1 ? 12 : 0) + (time > 20.1 ? 1 : 0); };
    const FittedClock fitted = fit_clock(landmarks_at(place), sample_rate);
    ASSERT_EQ(fitted.jumps.size(), 2U);
    EXPECT_EQ(fitted.jumps[0].lost, 12);
    EXPECT_EQ(fitted.jumps[1].lost, -1);
    EXPECT_TRUE((Span{fitted.jumps[0].before.time, fitted.jumps[0].after.time}.holds(9.1)));
    EXPECT_NEAR(fitted.rate.value, sample_rate, 1e-3);
    EXPECT_NEAR(fitted.as_recorded().seconds_at(place(15)), 15, 100e-6);
}

TEST(ChirpSearch, PlacesAChirpBetweenSamplesDespiteHumAndAnOffset) {
    const marker_search::Chirp chirp{0.4, [](double time) { return std::pow(std::sin(two_pi * time / 0.8), 2); },
                                     [](double time) { return time * (6 + 30 * time); }};
    constexpr double start = 1.2345;
    const std::vector<float> values = as_floats(noisy(3, [&](double time) {
        const double within = std::clamp(time - start, 0.0, chirp.seconds);
        return 5000 + 300 * std::sin(two_pi * 50 * time) +
               200 * chirp.envelope(within) * std::cos(two_pi * chirp.cycles(within));
    }));
    const marker_search::Band band{{values, sample_rate}};
    const marker_search::ChirpSearch search{band, chirp};
    const auto found = search.sightings(0.8);
    ASSERT_EQ(found.size(), 1U);
    EXPECT_NEAR(search.place_by_phase(found[0].place, 1) / sample_rate, start + 0.2, 100e-6);
}

/// A first-order high-pass at 0.5 Hz and low-pass at 150 Hz, with a notch at 50 Hz.
Curve band_pass(double notch_q) {
    return [=](double hertz) -> std::optional<Transfer> {
        const double x = hertz / 50;
        return Transfer{hertz,
                        (1 - x * x) / Phasor{1 - x * x, x / notch_q} / Phasor{1, -0.5 / hertz} / Phasor{1, hertz / 150},
                        1e-4};
    };
}

Reading high_corner_of(const Curve& curve) { return find_corner(points_of(curve, 10, 2000), curve(10).value()); }

TEST(Corners, AreThoseOfTheFiltersBeyondANarrowNotch) {
    const Curve curve = band_pass(30);
    EXPECT_NEAR(high_corner_of(curve).value, 150, 1.5);
    EXPECT_NEAR(find_low_corner(curve, curve(10).value()).value, 0.5, 0.005);
}

// With a Q of 1, the notch alone is 3 dB down at 50 * (sqrt(5) - 1) / 2 = 30.9 Hz.
TEST(Corners, EndAtANotchThatReachesIntoTheEcgsBand) { EXPECT_NEAR(high_corner_of(band_pass(1)).value, 30.9, 0.3); }

TEST(SteadyTones, AreFoundAtTheirSizeAndABurstIsNot) {
    const std::vector<double> residual = noisy(30, [](double time) {
        return 2 * std::sin(two_pi * 50.02 * time) + (time > 10 && time < 12 ? 50 * std::sin(two_pi * 21 * time) : 0);
    });
    ASSERT_THAT(find_steady_tones(residual, sample_rate, 0), ElementsAre(DoubleNear(50.02, 0.02)));
    EXPECT_NEAR(follow_tone(residual, sample_rate, 50.02).peak, 2, 0.1);
}

double loud_sine(double time) { return 200 * std::sin(two_pi * 7 * time); }

/// The faults of a noisy sine that `spoil` has been at.
std::vector<SampleFault> faults_after(const std::function<void(std::vector<double>&)>& spoil) {
    std::vector<double> seen = noisy(10, loud_sine);
    spoil(seen);
    std::vector<double> due;
    Residual residual{sample_rate, 0.1, {}, std::vector<double>(seen.size(), 200), std::vector<double>(seen.size())};
    for (const double value : seen) {
        due.push_back(loud_sine(static_cast<double>(due.size()) / sample_rate));
        residual.values.push_back(value - due.back());
    }
    const Outliers outliers = find_outliers(residual, std::vector<bool>(seen.size(), true));
    EXPECT_NEAR(outliers.noise, 1, 0.1);
    return name_faults({seen, due, residual, outliers, {}, 1e-3, std::ranges::min(seen), std::ranges::max(seen)});
}

MATCHER_P2(IsFault, kind, first, "") { return arg.kind == kind && std::abs(arg.samples.first - first) <= 1; }

TEST(Faults, AreNamedAtTheirPlacesAndNoiseIsNone) {
    using enum Finding::Kind;
    EXPECT_THAT(faults_after([](std::vector<double>&) {}), IsEmpty());
    EXPECT_THAT(
        faults_after([](std::vector<double>& values) {
            values[300] += 30;
            std::fill_n(values.begin() + 800, 12, 0);
            std::copy_n(values.begin() + 1388, 12, values.begin() + 1400);
            std::rotate(values.begin() + 2000, values.begin() + 2012, values.begin() + 2024);
        }),
        ElementsAre(IsFault(spike, 300), IsFault(dropout, 800), IsFault(repeat, 1400), IsFault(disorder, 2000)));
}

TEST(Rails, AreWhereASineIsCutOff) {
    const auto rails_at = [](double lowest, double highest) {
        std::vector<LoudSample> samples;
        for (const double seen : noisy(1, loud_sine))
            samples.push_back(
                {std::clamp(seen, lowest, highest), loud_sine(static_cast<double>(samples.size()) / sample_rate)});
        return find_rails(samples, 1, lowest, highest);
    };
    EXPECT_FALSE(rails_at(-210, 210).were_reached());
    EXPECT_NEAR(rails_at(-210, 150).highest, 150, 2);
    EXPECT_EQ(rails_at(-210, 150).lowest, -HUGE_VAL);
    EXPECT_NEAR(rails_at(-120, 150).swing, 120, 2);
}

TEST(Regression, FitsALineToTheRowsThatAreIncluded) {
    Regression regression{4, 2};
    std::ranges::fill(regression.column(0), 1);
    std::ranges::copy(std::array{0.0F, 1.0F, 2.0F, 3.0F}, regression.column(1).begin());
    regression.include({true, true, true, true});
    regression.include({true, true, false, true});
    EXPECT_THAT(regression.solve(std::array{5.0, 7.0, 1000.0, 11.0}, std::array{1e6, 1e6}),
                ElementsAre(DoubleNear(5, 1e-6), DoubleNear(2, 1e-6)));
}

TEST(Periodic, IsFilteredAndReadAtAnyTime) {
    const Periodic sine = Periodic::sampled(2, 256, [](double time) { return std::sin(two_pi * 3 * time); });
    const Periodic passed = Spectrum{sine, 20}
                                .filtered([](double hertz) {
                                    return 1.0 / Phasor{1, hertz / 3};
                                })
                                .signal();
    for (const double time : {-0.77, 0.1234, 5.5})
        EXPECT_NEAR(passed(time), std::sin(two_pi * (3 * time - 0.125)) / std::sqrt(2), 1e-4);
}

TEST(Running, PeaksAndMediansAreThoseOfEachWindow) {
    EXPECT_THAT(running_peak(std::array{1.0, -4.0, 2.0, 0.0, 3.0}, 1), ElementsAre(4, 4, 4, 3, 3));
    EXPECT_EQ(running_median(std::array{1.0, 2.0, 90.0, 4.0, 5.0}, 1).at(2), 4);
}

}  // namespace
}  // namespace ecgtester
