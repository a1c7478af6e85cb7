// SIMulate: the world around the embedded simulated board. *RST leaves it alone.
#include <algorithm>
#include <set>

#include "firmware/simulator/device_file.hpp"
#include "instrument/base/error.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/stimulus/conflicts.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

Simulation& simulation(Session& session) {
    if (auto& embedded = services(session).simulation) return *embedded;
    throw scpi::Error(scpi::Code::hardware_missing,
                      "SIMulate needs the embedded simulator; start the daemon with --board sim");
}

/// A run's record names one world, so the world stays as it is until the run ends.
Simulation& idle_simulation(Session& session) {
    Simulation& embedded = simulation(session);
    tester(session).check_idle(Fault::conflict);
    return embedded;
}

std::vector<std::string> device_names(const UserFiles& files, const std::filesystem::path& shipped) {
    std::set<std::string> names;
    for (const std::string& file : list_files(shipped)) names.insert(json_stem(file));
    for (const std::string& file : files.names()) {
        if (json_stem(file) != file && !is_suite(files.exactly(file))) names.insert(json_stem(file));
    }
    return {names.begin(), names.end()};
}

void list_devices(Session& session) {
    in_background(session, [shipped = simulation(session).devices()](Services& all) {
        return quoted_list(device_names(all.files, shipped));
    });
}

void connect_device(Session& session, const std::string& name) {
    const auto load = [name, shipped = idle_simulation(session).devices()](Services& all) {
        const std::string file = json_stem(name) + ".json";
        const std::filesystem::path path = UserFiles{all.data.files(), shipped}.find(file);
        // The user's suite of this name does not hide the shipped device.
        return simulator::load_device(is_suite(path) && exists(shipped / file) ? shipped / file : path);
    };
    in_background(session, load, [name](Session& s, simulator::Device device) {
        idle_simulation(s).set_device(json_stem(name), std::move(device));
    });
}

/// The settings' ranges change with the board. A set-up that is beyond the new ones gives way to that of *RST.
void connect_board(Session& session, const std::string& name) {
    Services& all = services(session);
    Simulation& embedded = idle_simulation(session);
    const Calibration& board = all.boards.calibration(name);
    embedded.set_parts(board);
    all.tester.set_calibration(board);
    all.device.set_tree(all.commands().tree());
    try {
        all.commands().settings().check(all.tester.setup());
        if (const Setup& setup = all.tester.setup(); setup.output)
            check_playable(setup.stimulus, setup.acquisition.rate, board);
    } catch (const std::exception& misfit) {
        all.tester.replace_setup(all.presets());
        session.status().report(
            {scpi::Code::settings_conflict,
             fmt::format("the settings are now as after *RST, since they do not fit the {} board: {}", name,
                         misfit.what())});
    }
}

void preset_world(Session& session) {
    idle_simulation(session).preset();
    connect_board(session, services(session).boards.first());
}

}  // namespace

void add_simulate_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("The simulator");
    tree.setting(
        "SIMulate:DUT", Text{"name", Simulation::preset_device}, [](Session& s) { return simulation(s).note().device; },
        connect_device, "The simulated device: an uploaded <name>.json, or else a shipped one");
    tree.command("SIMulate:DUT:CATalog?", list_devices, "The names of the shipped and the uploaded devices");
    tree.setting(
        "SIMulate:ANALog",
        Choice<std::string>{{{"STOCk", "stock"}, {"REFerence", std::string{reference_board}}}, "stock"},
        [](Session& s) { return tester(s).calibration().design.name; }, connect_board,
        "The analog board. REFerence is the standards' own set-up. The settings' ranges change with it");
    tree.setting(
        "SIMulate:SPEed", Number{.min = Simulation::min_speed, .max = infinity, .preset = Simulation::preset_speed},
        [](Session& s) { return simulation(s).speed(); },
        [](Session& s, double speed) { simulation(s).set_speed(speed); },
        "Times real time during a run. MAX is as fast as possible, with the same samples");
    tree.setting(
        "SIMulate:PARasitics", Boolean{Simulation::preset_parasitics},
        [](Session& s) { return simulation(s).note().parasitics; },
        [](Session& s, bool on) { idle_simulation(s).set_parasitics(on); },
        "The board's own leakage, DC blocking, part mismatch and noise");
    tree.setting(
        "SIMulate:SEED", Integer{.min = 0, .max = 0xFFFFFFFF, .preset = Simulation::preset_seed},
        [](Session& s) { return static_cast<std::int64_t>(simulation(s).note().seed); },
        [](Session& s, std::int64_t seed) { idle_simulation(s).set_seed(static_cast<std::uint64_t>(seed)); },
        "Chooses the simulated noise and mismatch");
    tree.command("SIMulate:PRESet", preset_world, "Puts the simulator's settings to their defaults");
}

}  // namespace ecgtester
