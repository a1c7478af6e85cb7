// A simulated board whose clock the test turns, behind a line that the test may damage.
#pragma once

#include <random>

#include "firmware/simulator/simulated_board.hpp"
#include "server/simulation.hpp"
#include "transport/in_process_port.hpp"
#include "transport/link.hpp"

namespace ecgtester::test {

using simulator::SimulatedBoard;

/// An amplifier of gain 1000 around 2.5 V, so that the ADC code follows the differential DAC's.
inline simulator::World follower() {
    Calibration calibration;
    calibration.adc_capacitance = 1e-9;
    return {.parts = parts_for(calibration),
            .device = simulator::parse_device(R"({"stages": [{"gain": 1000}], "output": {"offset": 2.5}})"),
            .parasitics = false};
}

struct BenchBoard {
    explicit BenchBoard(SimulatedBoard::Timing timing = SimulatedBoard::Timing::strict) : board(follower(), timing) {}

    transport::Link connect() {
        return transport::Link{std::make_unique<transport::InProcessPort>([this](auto input, auto& output) {
            std::vector<std::uint8_t> answer;
            board.exchange(damaged({input.begin(), input.end()}), answer, now += round_trip);
            for (const std::uint8_t byte : damaged(answer)) output.push_back(byte);
        })};
    }

    std::vector<std::uint8_t> damaged(const std::vector<std::uint8_t>& bytes) {
        std::vector<std::uint8_t> out;
        for (const std::uint8_t byte : bytes) {
            const int fault =
                std::bernoulli_distribution{byte_error_rate}(random) ? static_cast<int>(random() % 3) : -1;
            if (fault == 0 || fault == 1) out.push_back(static_cast<std::uint8_t>(random()));
            if (fault == -1 || fault == 1) out.push_back(byte);
        }
        return out;
    }

    SimulatedBoard board;
    SimulatedBoard::Clock::time_point now;
    std::chrono::microseconds round_trip{0};
    double byte_error_rate = 0;
    std::mt19937 random{1};
};

}  // namespace ecgtester::test
