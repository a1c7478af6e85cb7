#include "server/simulation/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "firmware/simulator/simulated_board.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/formats/netlist/tolerances.hpp"
#include "server/simulation/device_files.hpp"
#include "transport/in_process_port.hpp"

namespace ecgtester {

using simulator::SimulatedBoard;

namespace {

Scene scene_at_start(const Calibration& calibration, const std::filesystem::path& devices) {
    auto [device, files] = find_device(UserFiles{devices}, fmt::format("{}.json", Simulation::preset_device));
    return {
        .device_name = Simulation::preset_device,
        .world = {parts_for(calibration), std::move(device), Simulation::preset_parasitics, Simulation::preset_seed},
        .files = std::move(files)};
}

}  // namespace

simulator::Parts parts_for(const Calibration& calibration) {
    const Calibration& c = calibration;
    simulator::Parts parts{.dac_reference = c.dac_reference,
                           .midpoint = c.midpoint,
                           .attenuation = c.attenuation,
                           .ranges = {},
                           .mains_gain = c.design.mains_gain,
                           .mains_capacitance = c.design.mains_capacitance,
                           .floating = c.design.floating,
                           .exact = c.design.name == reference_board,
                           .dac_mismatch = c.match_tolerance,
                           .source_resistance = c.source_resistance,
                           .series_resistance = c.series_resistance,
                           .potentiometer_resistance = c.potentiometer_resistance,
                           .wiper_resistance = c.wiper_resistance,
                           .control_reference = c.control_reference,
                           .blocking_capacitance = c.blocking_capacitance,
                           .shunt_resistance = c.shunt_resistance,
                           .shunt_mismatch = c.shunt_mismatch,
                           .capacitor_offset = c.capacitor_offset,
                           .switch_leakage = c.switch_leakage,
                           .switch_isolation_db = c.switch_isolation_db,
                           .adc_reference = c.adc_reference,
                           .adc_bottom = c.adc_bottom,
                           .adc_resistance = c.adc_resistance,
                           .adc_capacitance = c.adc_capacitance,
                           .adc_input_resistance = c.adc_input_resistance,
                           .adc_noise = c.adc_noise};
    if (c.design.dac_per_lead)
        parts.own_dacs =
            std::array<simulator::Parts::Span, 2>{{{c.dac0_bottom, c.dac0_top}, {c.dac1_bottom, c.dac1_top}}};
    for (const auto [gain, offset] : c.design.ranges) parts.ranges.push_back({gain, offset});
    for (const Calibration::CapacitorPoint& point : c.capacitor_table) {
        const Calibration::Losses losses = c.losses(point);
        parts.capacitor_table.push_back({point.control, point.capacitance, losses.leakage, losses.time_constant});
    }
    return parts;
}

Calibration simulator_defaults(std::string_view analog) {
    Calibration board = analog_board(analog);
    board.gain_tolerance = board.filter_tolerance = 0;
    board.resistance_tolerance = std::min(board.resistance_tolerance, simulator::resistor_mismatch);
    board.capacitance_tolerance = std::min(board.capacitance_tolerance, simulator::capacitor_mismatch);
    return board;
}

simulator::World Scene::built() const {
    const simulator::Tolerances tolerances{tolerance};
    simulator::World build = world;
    if (const auto& nominal = world.device.netlist; nominal && unit > 0 && !tolerances.empty()) {
        build.device.netlist = std::make_shared<simulator::Netlist>(
            simulator::build_unit(*nominal, tolerances, world.seed, static_cast<std::uint64_t>(unit)));
    }
    return build;
}

SimulatorNote Scene::note() const {
    SimulatorNote note{device_name, world.parasitics, world.seed};
    note.files = files;
    if (!world.device.netlist) return note;
    std::vector<std::string> notes = findings.warnings;
    notes.insert(notes.end(), findings.notes.begin(), findings.notes.end());
    if (!findings.missing_noise.empty()) notes.push_back(findings.missing_noise);
    note.netlist = {tolerance, static_cast<std::uint64_t>(unit), std::move(notes), findings.missing_noise,
                    findings.restless};
    return note;
}

Simulation::Simulation(const Calibration& calibration, const std::filesystem::path& devices)
    : preset_scene_(scene_at_start(calibration, devices)),
      scene_(std::make_shared<Scene>(preset_scene_)),
      board_(std::make_shared<SimulatedBoard>(scene_->world, SimulatedBoard::Timing::patient)) {}

std::unique_ptr<transport::Port> Simulation::open_port() const {
    return std::make_unique<transport::InProcessPort>(
        [board = board_](auto input, auto& output) { board->exchange(input, output, SimulatedBoard::Clock::now()); });
}

void Simulation::set_scene(Scene scene) {
    board_->set_world(scene.built());
    route_ = scene.world.routed();
    scene_ = std::make_shared<Scene>(std::move(scene));
}

std::vector<std::string> Simulation::channel_labels() const {
    std::vector<std::string> labels;
    for (const simulator::Channel& channel : scene_->world.device.channels) labels.push_back(channel.label);
    return labels;
}

void Simulation::route(const leads::WiringPtr& wiring, const std::string& channel) {
    const simulator::Route wanted = route_for(scene_->world.device, wired_by_hand() ? by_hand_ : wiring, channel);
    if (std::exchange(route_, wanted) == wanted) return;
    simulator::World world = scene_->built();
    world.route = wanted;
    board_->set_world(std::move(world));
}

std::function<void(std::uint64_t, std::span<const leads::HeartSample>)> Simulation::heart_sink() const {
    if (!has_channels() || scene_->world.device.netlist) return nullptr;
    return std::bind_front(&SimulatedBoard::queue_heart, board_);
}

void Simulation::set_speed(double speed) {
    speed_ = speed;
    board_->set_speed(real_time_ ? 1 : speed);
}

void Simulation::receive_samples(simulator::DigitalOutput::Receiver receiver) {
    board_->model().receive_samples(std::move(receiver), false);
}

void Simulation::keep_real_time(bool on) {
    if (std::exchange(real_time_, on) != on) set_speed(speed_);
}

void Simulation::switch_input(const Calibration& range) {
    if (range.design.most_input_gain > 1) board_->switch_input({range.adc_bottom, range.adc_reference});
}

void Simulation::make_edge(wire::Edge edge) { board_->make_edge(edge); }

std::pair<std::uint64_t, wire::Index> Simulation::pulses() const {
    const auto [count, latest] = board_->pulses();
    return {count, latest};
}

void Simulation::preset() {
    set_scene(preset_scene_);
    set_speed(preset_speed);
    by_hand_ = nullptr;
}

}  // namespace ecgtester
