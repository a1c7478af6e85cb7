// The simulated board that the daemon carries inside it, and the world that SIMulate sets.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "firmware/simulator/digital_output.hpp"
#include "firmware/simulator/spice/findings.hpp"
#include "firmware/simulator/world.hpp"
#include "instrument/board/calibration.hpp"
#include "instrument/log/record.hpp"
#include "transport/port.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester {

namespace simulator {
class SimulatedBoard;
}

/// A simulated board is built from the parts that the calibration describes.
[[nodiscard]] simulator::Parts parts_for(const Calibration& calibration);
/// So the embedded one, whose calibration is the daemon's own, has no tolerance but the mismatch that it simulates.
[[nodiscard]] Calibration simulator_defaults(std::string_view analog);

/// All that SIMulate sets but the speed.
struct Scene {
    std::string device_name;
    simulator::World world;  ///< With the nominal device.
    std::string tolerance{};
    std::int64_t unit = 0;
    simulator::spice::Findings findings{};
    std::vector<SourceFile> files{};  ///< What the device was read from.

    /// With that unit's parts. Throws Error if the tolerances do not fit the netlist.
    [[nodiscard]] simulator::World built() const;
    [[nodiscard]] SimulatorNote note() const;
};

class Simulation {
public:
    static constexpr const char* preset_device = "ad8232";
    static constexpr bool preset_parasitics = true;
    static constexpr std::int64_t preset_seed = 1;
    static constexpr double preset_speed = 1;
    static constexpr double min_speed = 0.01;

    /// `devices` is the folder of the shipped ones.
    Simulation(const Calibration& calibration, const std::filesystem::path& devices);

    [[nodiscard]] std::unique_ptr<transport::Port> open_port() const;
    /// It is another object after each change.
    [[nodiscard]] const std::shared_ptr<const Scene>& scene() const { return scene_; }
    [[nodiscard]] double speed() const { return speed_; }

    void set_scene(Scene scene);
    void set_speed(double speed);
    void switch_input(const Calibration& range);

    // For a device with several leads.

    [[nodiscard]] bool has_channels() const { return !scene_->world.device.channels.empty(); }
    [[nodiscard]] std::vector<std::string> channel_labels() const;
    /// Connects its electrodes and the ADC as they are asked for, unless wire_by_hand() has fixed the electrodes.
    void route(const leads::WiringPtr& wiring, const std::string& channel);
    /// From the next run on they are wired so, as on a real board, whatever is asked for. Null ends that.
    void wire_by_hand(leads::WiringPtr wiring) { by_hand_ = std::move(wiring); }
    /// Null on a board that changes wirings by itself.
    [[nodiscard]] leads::WiringPtr wired_by_hand() const { return scene_->world.parts.exact ? nullptr : by_hand_; }
    /// Null unless the device can take a signal on each electrode.
    [[nodiscard]] std::function<void(std::uint64_t, std::span<const leads::HeartSample>)> heart_sink() const;

    /// Gets a digital device's samples, on the thread that uses the port. Call it before one is connected.
    void receive_samples(simulator::DigitalOutput::Receiver receiver);
    /// Whatever the speed is set to.
    void keep_real_time(bool on);
    void preset();

    /// At the trigger input.
    void make_edge(wire::Edge edge);
    /// How many pulses the trigger output has given, and at which sample of its stream the latest rose.
    [[nodiscard]] std::pair<std::uint64_t, wire::Index> pulses() const;

    /// For the looks at a netlist that begin now, which abort() ends.
    [[nodiscard]] std::stop_token until_aborted() const { return aborted_->get_token(); }
    void abort() { std::exchange(aborted_, std::make_shared<std::stop_source>())->request_stop(); }

private:
    Scene preset_scene_;
    std::shared_ptr<const Scene> scene_;
    double speed_ = preset_speed;
    bool real_time_ = false;
    leads::WiringPtr by_hand_;
    simulator::Route route_;
    std::shared_ptr<simulator::SimulatedBoard> board_;
    /// On the heap, because GCC 12 takes one on the stack for uninitialised.
    std::shared_ptr<std::stop_source> aborted_ = std::make_shared<std::stop_source>();
};

}  // namespace ecgtester
