// A simulated board whose clock the test turns, behind a line that the test may damage.
#pragma once

#include "firmware/simulator/faulty_line.hpp"
#include "firmware/simulator/simulated_board.hpp"
#include "instrument/board/boards.hpp"
#include "server/simulation/simulation.hpp"
#include "transport/in_process_port.hpp"
#include "transport/link.hpp"

namespace ecgtester::test {

using simulator::SimulatedBoard;

constexpr wire::Outputs held{{0x1234, 0xABCD}, {{{26, 0x065E}, {230, 0x0936}}}};

/// An amplifier of gain 1000 around 2.5 V, so that the ADC code follows the differential DAC's.
inline simulator::World follower() {
    Calibration calibration;
    calibration.adc_capacitance = 1e-9;
    simulator::Device device;
    device.input = {.resistance = 1e15, .bias = 2.5};
    device.stages.emplace_back().gain = 1000;
    device.output_offset = 2.5;
    return {.parts = parts_for(calibration), .device = device, .parasitics = false};
}

/// The same for a bare Due, around 1.65 V: the ADC shows half of the difference between its DACs.
inline simulator::World bare_follower() {
    Calibration calibration = analog_board("bare");
    calibration.adc_capacitance = 1e-12;
    simulator::World world = follower();
    world.parts = parts_for(calibration);
    world.device.stages.front().gain = 391 / 2.0;
    world.device.output_offset = 1.65;
    return world;
}

struct BenchBoard {
    explicit BenchBoard(SimulatedBoard::Timing timing = SimulatedBoard::Timing::strict) : board(follower(), timing) {}

    transport::Link connect() {
        const auto exchange = [this](auto input, auto& output) {
            std::vector<std::uint8_t> answer;
            board.exchange(line.carry(input), answer, now += round_trip);
            for (const std::uint8_t byte : line.carry(answer)) output.push_back(byte);
        };
        return transport::Link{std::make_unique<transport::InProcessPort>(exchange, [this] { return now; })};
    }

    SimulatedBoard board;
    SimulatedBoard::Clock::time_point now;
    std::chrono::microseconds round_trip{0};
    simulator::FaultyLine line{0, 1};
};

}  // namespace ecgtester::test
