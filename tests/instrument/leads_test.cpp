// Labels, wirings and the naming of swaps, against the tables of a textbook.
#include <gtest/gtest.h>

#include <random>

#include "instrument/analysis/leads/comparison.hpp"

namespace ecgtester::leads {
namespace {

std::vector<OfferedChannel> twelve_channels() {
    std::vector<OfferedChannel> offered;
    for (const std::string_view label : standard_leads) offered.push_back({std::string{label}});
    return offered;
}

/// What a device shows on the ladder with these two electrodes swapped, and with gains that are up to 8 % off.
std::vector<Finding> faults_with(Site first, Site second, std::mt19937& random) {
    const WiringPtr ladder = shipped_wiring("ladder");
    const Plan plan = plan_at_once(ladder, twelve_channels());
    Potentials potentials = ladder->potentials();
    std::swap(potentials[first], potentials[second]);
    std::uniform_real_distribution gain{0.92, 1.08};
    Survey survey{ladder, {}};
    for (const Channel& channel : plan.channels)
        survey.pickups.push_back({{700 * gain(random) * voltage_of(channel.lead, potentials), 1}, {}});
    return Comparison{plan.channels, {survey}}.faults();
}

TEST(Leads, AreFoundInTheLabelsThatDevicesGiveThem) {
    const Weights two = between(Site::ll, Site::ra);
    for (const char* label : {"II", "ii", "ECG II", "MLII", "Lead_II (mV)", "leadII", "ECG LL-RA 24BIT", "CH2 [II]"})
        EXPECT_EQ(lead_in(label), two) << label;
    for (const char* label : {"ECG", "CH1", "EEG C3-C4", "I and II", "IV", "V7", "LA", "RA-RA", ""})
        EXPECT_EQ(lead_in(label), std::nullopt) << label;
    EXPECT_EQ(lead_in("-aVR").value_or(Weights{})[Site::ra], -1);
}

TEST(Leads, ShowTheirTextbookSharesOnTheLadder) {
    constexpr std::array shares{0.6, 0.8, 0.2, -0.7, 0.2, 0.5, -0.567, -0.367, -0.267, -0.167, 0.233, 0.433};
    for (std::size_t lead = 0; lead < shares.size(); ++lead)
        EXPECT_NEAR(shipped_wiring("ladder")->share_of(standard_lead(lead)), shares.at(lead), 5e-4) << lead;
}

TEST(Leads, AreEachTestedInTurnWithTheWholeSignal) {
    const Plan plan = plan_in_turn(shipped_wiring("ladder"), twelve_channels());
    EXPECT_EQ(plan.wirings.size(), 9U);
    EXPECT_EQ(plan.paths.size(), 12U);
    for (const Path& path : plan.paths) EXPECT_NEAR(path.wiring->share_of(path.channel.lead), 1, 1e-12);
}

TEST(Swaps, OfAnyTwoElectrodesAreNamedAndNoneIsInvented) {
    std::mt19937 random{22};  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test is to repeat
    for (int device = 0; device < 50; ++device) {
        for (const Site first : all_sites) {
            EXPECT_TRUE(faults_with(first, first, random).empty());
            for (const Site second : std::span{all_sites}.subspan(static_cast<std::size_t>(first) + 1)) {
                // The right leg is in no lead, so with a chest electrode it changes only one, as a wrong gain would.
                if (first == Site::rl) continue;
                const std::vector<Finding> found = faults_with(first, second, random);
                const std::string named =
                    fmt::format("electrodes {} and {} are swapped.", name_of(first), name_of(second));
                ASSERT_EQ(found.size(), 1U) << named;
                EXPECT_NE(found.front().text.find(named), std::string::npos) << named << found.front().text;
            }
        }
    }
}

}  // namespace
}  // namespace ecgtester::leads
