// SIMulate: the world around the embedded simulated board. *RST leaves it alone.
#include <algorithm>
#include <set>

#include "instrument/base/error.hpp"
#include "instrument/board/boards.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/tolerances.hpp"
#include "instrument/stimulus/conflicts.hpp"
#include "server/commands/jobs/job_files.hpp"
#include "server/commands/json_files.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/wirings.hpp"
#include "server/simulation/device_files.hpp"

namespace ecgtester {
namespace {

void check_simulated(Session& session) {
    if (services(session).simulation) return;
    throw scpi::Error(scpi::Code::hardware_missing,
                      "SIMulate needs the embedded simulator; start the daemon with --board sim");
}

Simulation& simulation(Session& session) {
    check_simulated(session);
    return *services(session).simulation;
}

/// A run's record names one world, so the world stays as it is until the run ends.
Simulation& idle_simulation(Session& session) {
    Simulation& embedded = simulation(session);
    session.check_lock();
    tester(session).check_idle(Fault::conflict);
    return embedded;
}

const Scene& scene(Session& session) { return *simulation(session).scene(); }

using Edit = std::function<void(Scene&)>;
/// Whether a device is connected, so that the input follows it.
enum class Rewire { no, yes };

void take_scene(Session& session, const Scene& next, Rewire rewire) {
    const bool is_another_unit = next.unit != scene(session).unit || next.tolerance != scene(session).tolerance;
    simulation(session).set_scene(next);
    if (rewire == Rewire::yes) services(session).wire_simulated_device();
    if (rewire == Rewire::yes || is_another_unit) note_chosen_device(session);
}

/// ngspice looks at a netlist first, while the connection waits. A warning is queued unless it stands already.
void change_scene(Session& session, const Edit& edit, Rewire rewire = Rewire::no) {
    Simulation& embedded = idle_simulation(session);
    const std::shared_ptr<const Scene> before = embedded.scene();
    Scene next = *before;
    edit(next);
    if (!next.world.device.netlist) {
        take_scene(session, next, rewire);
        if (next.unit == 0 || next.unit == before->unit) return;
        return session.status().report(
            {scpi::Code::data_questionable, "only a netlist has parts, so all units are alike"});
    }
    const auto examine = [next, stop = embedded.until_aborted()](Services&) {
        return simulator::spice::examine(next.built(), stop);
    };
    in_slow_lane(session, examine, [=](Session& s, simulator::spice::Findings findings) {
        if (idle_simulation(s).scene() != before) return change_scene(s, edit, rewire);  // Another client came between.
        Scene examined = next;
        examined.findings = std::move(findings);
        take_scene(s, examined, rewire);
        if (examined.findings.warnings == next.findings.warnings) return;
        for (const std::string& warning : examined.findings.warnings)
            s.status().report({scpi::Code::data_questionable, fmt::format("{}: {}", next.device_name, warning)});
    });
}

std::vector<std::string> device_names(const UserFiles& files) {
    std::set<std::string> names;
    for (const std::string& file : list_files(files.shipped())) {
        if (json_stem(file) != file || simulator::is_design(file)) names.insert(json_stem(file));
    }
    for (const std::string& file : files.names()) {
        if (file == simulator::catalogue_file) continue;
        if (json_stem(file) != file ? !is_suite(files.exactly(file))
                                    : simulator::is_design(file) && simulator::holds_a_design(files.exactly(file)))
            names.insert(json_stem(file));
    }
    return {names.begin(), names.end()};
}

void list_devices(Session& session) {
    check_simulated(session);
    in_background(session, [files = files_for(session, Shipped::devices)](Services&) {
        return quoted_list(device_names(files));
    });
}

void connect_device(Session& session, const std::string& name) {
    check_simulated(session);
    tester(session).check_idle(Fault::conflict);
    const auto load = [name, files = files_for(session, Shipped::devices)](Services&) {
        return find_device_named(files, name);
    };
    in_background(session, load, [name](Session& s, const FoundDevice& found) {
        change_scene(
            s,
            [name, found](Scene& next) {
                next.device_name = json_stem(name);
                next.world.device = found.device;
                next.files = found.files;
                next.findings = {};
            },
            Rewire::yes);
        warn_of_hiding(s, found.files);
    });
}

void set_tolerance(Session& session, const std::string& text) {
    change_scene(session, [text, tolerances = simulator::Tolerances{text}](Scene& next) {
        if (next.world.device.netlist && !tolerances.empty()) tolerances.check(*next.world.device.netlist);
        next.tolerance = text;
    });
}

void list_notes(Session& session) {
    session.reply(quoted_list(scene(session).note().netlist.value_or(NetlistNote{}).notes));
}

/// The settings' ranges change with the board. A set-up that is beyond the new ones gives way to that of *RST, and then
/// the result says why.
std::optional<std::string> use_board(Services& all, const std::string& name) {
    const Calibration& board = all.boards.calibration(name);
    all.tester.set_calibration(board);
    all.device.set_tree(all.commands().tree());
    try {
        all.commands().settings().check(all.tester.setup());
        check_parts(all.tester.setup(), board);
        if (const Setup& setup = all.tester.setup(); setup.output)
            check_playable(setup.stimulus, setup.acquisition.rate, board);
        return std::nullopt;
    } catch (const std::exception& misfit) {
        all.tester.replace_setup(all.presets());
        return misfit.what();
    }
}

void connect_board(Session& session, const std::string& name) {
    Services& all = services(session);
    Simulation& embedded = idle_simulation(session);
    Scene next = *embedded.scene();
    next.world.parts = parts_for(all.boards.parts(name));
    embedded.set_scene(next);
    if (const std::optional<std::string> misfit = use_board(all, name)) {
        session.status().report(
            {scpi::Code::settings_conflict,
             fmt::format("the settings are now as after *RST, since they do not fit the {} board: {}", name, *misfit)});
    }
    if (next.world.device.netlist) change_scene(session, [](Scene&) {});
}

/// The daemon puts the simulator back, and not the client, since a client may vanish while its suite plays.
void borrow_simulator(Session& session) {
    Services& all = services(session);
    Simulation& embedded = idle_simulation(session);
    if (std::exchange(all.is_simulator_lent, true))
        throw Error(Fault::conflict, "the simulator is borrowed already; wait for SIM:RET from that connection");
    const auto put_back = [&all, &embedded, scene = embedded.scene(), speed = embedded.speed(),
                           board = all.tester.calibration().design.name, chooser = all.device_chooser] {
        embedded.set_scene(*scene);
        embedded.set_speed(speed);
        if (board != all.tester.calibration().design.name) use_board(all, board);
        all.wire_simulated_device();
        all.device_chooser = chooser;
        all.is_simulator_lent = false;
    };
    client(session).simulator_loan = {nullptr, [&all, put_back](void* /*nothing*/) { all.when_idle(put_back); }};
}

void preset_world(Session& session) {
    idle_simulation(session).preset();
    note_chosen_device(session);
    connect_board(session, services(session).boards.first());
}

/// A person may do this while a suite waits.
void wire_by_hand(Session& session, const std::string& name) {
    check_simulated(session);
    in_background(
        session, [name, files = files_for(session)](Services&) { return find_wiring(files, name); },
        [](Session& s, const leads::WiringPtr& wiring) {
            if (!services(s).prompt.answer) tester(s).check_idle(Fault::conflict);
            if (wiring && tester(s).calibration().design.has_ten_electrodes)
                throw Error(Fault::conflict, "the reference board changes wirings by itself; use ROUT:WIR");
            simulation(s).wire_by_hand(wiring);
        });
}

std::string wiring_by_hand(Session& session) {
    const leads::WiringPtr wiring = simulation(session).wired_by_hand();
    return wiring ? wiring->name : "";
}

/// Without an edge it makes a pulse, which has one of each.
void drive_trigger_input(Session& session, std::optional<wire::Edge> only) {
    for (const wire::Edge edge : {wire::Edge::rising, wire::Edge::falling}) {
        if (only.value_or(edge) == edge) simulation(session).make_edge(edge);
    }
}

void show_trigger_output(Session& session) {
    const auto [count, latest] = simulation(session).pulses();
    session.reply(fmt::format("{},{}", count, latest));
}

}  // namespace

void add_simulate_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("The simulator");
    tree.setting(
        "SIMulate:DUT", Text{"name", Simulation::preset_device}, [](Session& s) { return scene(s).device_name; },
        connect_device,
        "The simulated device: an uploaded <name>.json or netlist, such as <name>.cir, or else a shipped one");
    tree.command("SIMulate:DUT:CATalog?", list_devices, "The names of the shipped and the uploaded devices");
    tree.command("SIMulate:DUT:NOTes?", list_notes,
                 "Of a netlist: what is amiss, and what was left out or stood in for");
    tree.setting(
        "SIMulate:TOLerance", Text{"list", ""}, [](Session& s) { return scene(s).tolerance; }, set_tolerance,
        "Of a netlist's parts, by kind or by name, such as \"R=1%,C=10%,R7=0.1%\"");
    tree.setting(
        "SIMulate:UNIT", Integer{.min = 0, .max = 0xFFFFFFFF, .preset = 0}, [](Session& s) { return scene(s).unit; },
        [](Session& s, std::int64_t unit) { change_scene(s, [unit](Scene& next) { next.unit = unit; }); },
        "Which build of a netlist. 0 is nominal, and any other always has the same parts for the same seed");
    tree.setting(
        "SIMulate:ANALog",
        Choice<std::string>{{{"STOCk", "stock"}, {"BARE", "bare"}, {"REFerence", std::string{reference_board}}},
                            "stock"},
        [](Session& s) { return tester(s).calibration().design.name; }, connect_board,
        "The analog board. BARE is a Due alone, and REFerence the standards' own set-up. The settings' ranges change "
        "with it");
    tree.setting("SIMulate:WIRing", Text{"name", ""}, wiring_by_hand, wire_by_hand,
                 "How a person has wired a simulated device with several leads to the stock board or a bare Due. With "
                 "an empty name the wires follow ROUTe:WIRing and the suites, so that no suite has to wait");
    tree.setting(
        "SIMulate:SPEed", Number{.min = Simulation::min_speed, .max = infinity, .preset = Simulation::preset_speed},
        [](Session& s) { return simulation(s).speed(); },
        [](Session& s, double speed) { simulation(s).set_speed(speed); },
        "Times real time during a run. MAX is as fast as possible, with the same samples");
    tree.setting(
        "SIMulate:PARasitics", Boolean{Simulation::preset_parasitics},
        [](Session& s) { return scene(s).world.parasitics; },
        [](Session& s, bool on) { change_scene(s, [on](Scene& next) { next.world.parasitics = on; }); },
        "The board's own leakage, DC blocking, part mismatch and noise");
    tree.setting(
        "SIMulate:SEED", Integer{.min = 0, .max = 0xFFFFFFFF, .preset = Simulation::preset_seed},
        [](Session& s) { return static_cast<std::int64_t>(scene(s).world.seed); },
        [](Session& s, std::int64_t seed) {
            change_scene(s, [seed](Scene& next) { next.world.seed = static_cast<std::uint64_t>(seed); });
        },
        "Chooses the simulated noise and mismatch");
    const Choice<wire::Edge> edge{{{"POSitive", wire::Edge::rising}, {"NEGative", wire::Edge::falling}},
                                  wire::Edge::rising};
    tree.command("SIMulate:TRIGger[:IMMediate]", takes(Optional{edge}), drive_trigger_input,
                 "Makes a pulse at the simulated board's trigger input, or only its rising or its falling edge")
        .effect = Effect::shared;
    tree.command(
        "SIMulate:TRIGger:OUTPut?", show_trigger_output,
        "How many pulses its trigger output has given, and how many samples its run had played before the latest");
    tree.command("SIMulate:BORRow", borrow_simulator,
                 "Notes the simulator's settings. They are put back after SIMulate:RETurn, or once this connection has "
                 "closed")
        .effect = Effect::shared;
    tree.command(
            "SIMulate:RETurn", [](Session& s) { client(s).simulator_loan.reset(); },
            "Has the settings that this connection borrowed put back, as soon as no job is playing")
        .effect = Effect::shared;
    tree.command("SIMulate:PRESet", preset_world, "Puts the simulator's settings to their defaults").effect =
        Effect::shared;
}

}  // namespace ecgtester
