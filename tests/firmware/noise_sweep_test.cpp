// The check of a noise sweep, against a solver that goes wrong part of the way through one, as ngspice can.
#include "firmware/simulator/spice/noise_sweep.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <sstream>

namespace ecgtester::simulator::spice {
namespace {

/// Its density is one over the root of the frequency, but a hundred times that after so many points of an analysis.
struct FailingSolver {
    int sound_points = 0;
    int analyses = 0;

    Table analyse(const std::string& command) {
        std::string word;
        double points = 0;
        double from = 0;
        double to = 0;
        std::istringstream{command} >> word >> word >> word >> word >> points >> from >> to;
        ++analyses;
        Table table{{"frequency", "onoise_spectrum"}, {}};
        for (int i = 0; i <= static_cast<int>(std::floor(points * std::log10(to / from) + 1e-9)); ++i) {
            const double hertz = from * std::pow(10.0, i / points);
            table.rows.push_back({hertz, (i < sound_points ? 1 : 100) / std::sqrt(hertz)});
        }
        return table;
    }

    Table sweep() {
        return noise_sweep([this](const std::string& command) { return analyse(command); }, {0.1, 1000, 20});
    }
};

TEST(NoiseSweep, IsRightWhereverTheSolverGoesWrong) {
    for (const int sound_points : {1, 2, 7, 17, 80}) {
        const Table table = FailingSolver{sound_points}.sweep();
        ASSERT_EQ(table.rows.size(), 81U);
        for (const auto& row : table.rows)
            EXPECT_NEAR(row[1].real() * std::sqrt(row[0].real()), 1, 1e-9) << sound_points;
    }
}

TEST(NoiseSweep, TakesOneMoreAnalysisOfASoundSolver) {
    FailingSolver solver{1000};
    EXPECT_EQ(solver.sweep().rows.size(), 81U);
    EXPECT_EQ(solver.analyses, 2);
}

}  // namespace
}  // namespace ecgtester::simulator::spice
