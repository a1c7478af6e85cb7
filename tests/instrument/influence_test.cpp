// The parts that a yield's report blames, on readings whose causes are known.
#include "instrument/yield/influence.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>
#include <set>

namespace ecgtester {
namespace {

using Values = std::vector<double>;

/// Of 20 parts within 1 %. `reading` gets one more deviation than those, for noise.
template <class Formula>
Influence influence_on(std::size_t units, unsigned seed, Formula reading) {
    std::mt19937 random{seed};
    std::vector<Values> deviations(20);
    Values readings;
    while (readings.size() < units) {
        Values unit(deviations.size() + 1);
        for (double& deviation : unit) deviation = std::uniform_real_distribution{-0.01, 0.01}(random);
        for (std::size_t part = 0; part < deviations.size(); ++part) deviations[part].push_back(unit[part]);
        readings.push_back(reading(unit));
    }
    return find_influence(deviations, readings);
}

TEST(Influence, GivesTheSlopesAndSharesOfASum) {
    const Influence found = influence_on(400, 1, [](const Values& d) { return 5 + 2 * d[7] - d[3] + 0.1 * d[20]; });
    ASSERT_EQ(found.parts.size(), 2U);
    EXPECT_FALSE(found.mismatch);
    EXPECT_EQ(found.parts[0].index, 7U);
    EXPECT_NEAR(found.parts[0].share, 0.8, 0.04);
    EXPECT_NEAR(found.parts[1].slope, -1, 0.02);
}

TEST(Influence, FindsTheBridgeBehindACmrr) {
    for (unsigned seed = 1; seed <= 5; ++seed) {
        const Influence found = influence_on(
            50, seed, [](const Values& d) { return -20 * std::log10(std::abs(d[2] - d[3] - d[11] + d[12])); });
        std::set<std::size_t> named;
        for (const Influence::Part& part : found.parts) named.insert(part.index);
        EXPECT_TRUE(found.mismatch) << seed;
        EXPECT_THAT(named, testing::ElementsAre(2, 3, 11, 12)) << seed;
    }
}

TEST(Influence, SeldomBlamesAPartForNoise) {
    int blamed = 0;
    for (unsigned seed = 1; seed <= 40; ++seed)
        blamed += influence_on(3 + seed, seed, [](const Values& d) { return d[20]; }).parts.empty() ? 0 : 1;
    EXPECT_LE(blamed, 3);
    EXPECT_TRUE(influence_on(30, 1, [](const Values&) { return 1.0; }).parts.empty());
}

}  // namespace
}  // namespace ecgtester
