// The simulated board that the daemon carries inside it, and the world that SIMulate sets.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "firmware/simulator/world.hpp"
#include "instrument/board/calibration.hpp"
#include "instrument/log/record.hpp"
#include "transport/port.hpp"

namespace ecgtester {

namespace simulator {
class SimulatedBoard;
}

/// A simulated board is built from the parts that the calibration describes.
[[nodiscard]] simulator::Parts parts_for(const Calibration& calibration);
/// So the embedded one, whose calibration is the daemon's own, has no tolerance but the mismatch that it simulates.
[[nodiscard]] Calibration simulator_defaults(std::string_view analog);

class Simulation {
public:
    static constexpr const char* preset_device = "ad8232";
    static constexpr bool preset_parasitics = true;
    static constexpr std::int64_t preset_seed = 1;
    static constexpr double preset_speed = 1;
    static constexpr double min_speed = 0.01;

    /// `devices` is the folder of the shipped ones.
    Simulation(const Calibration& calibration, std::filesystem::path devices);

    [[nodiscard]] std::unique_ptr<transport::Port> open_port() const;
    [[nodiscard]] const std::filesystem::path& devices() const { return devices_; }
    [[nodiscard]] SimulatorNote note() const { return {device_name_, world_.parasitics, world_.seed}; }
    [[nodiscard]] double speed() const { return speed_; }

    void set_device(std::string name, simulator::Device device);
    void set_parts(const Calibration& calibration);
    void set_parasitics(bool on);
    void set_seed(std::uint64_t seed);
    void set_speed(double speed);
    void preset();

private:
    std::filesystem::path devices_;
    simulator::World preset_world_;
    simulator::World world_;
    std::string device_name_ = preset_device;
    double speed_ = preset_speed;
    std::shared_ptr<simulator::SimulatedBoard> board_;
};

}  // namespace ecgtester
