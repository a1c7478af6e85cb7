// ecgtester-sim: the simulated board on a pty, keeping real time as a real one would, for `ecgtesterd --board <tty>`.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/program_options.hpp>
#include <csignal>
#include <iostream>
#include <utility>

#include "firmware/simulator/device_file.hpp"
#include "firmware/simulator/faulty_line.hpp"
#include "firmware/simulator/simulated_board.hpp"
#include "instrument/base/error.hpp"
#include "instrument/formats/frames/format_file.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "server/options.hpp"
#include "server/simulation/device_link.hpp"
#include "server/simulation/simulation.hpp"
#include "transport/pty.hpp"

namespace ecgtester {
namespace {

namespace po = boost::program_options;
using simulator::SimulatedBoard;

volatile std::sig_atomic_t stopping = 0;
volatile std::sig_atomic_t pulse_wanted = 0;

struct Flags {
    std::string link;
    std::string device;
    std::string config;
    std::string device_link;
    std::string device_format;
    std::string analog;
    std::vector<std::string> missing;
    double byte_error_rate = 0;
    std::uint32_t seed = 0;
    bool parasitics = true;
};

/// Nothing if only help was asked for.
std::optional<Flags> parse_flags(int argc, const char* const* argv) {
    Flags flags;
    po::options_description options{"Usage: ecgtester-sim [flags]\nA simulated ecgtester board on a pty", 100};
    auto add = options.add_options();
    add("help,h", "print this text");
    add("link", po::value(&flags.link)->value_name("PATH"), "make a symbolic link to the pty, replacing a stale one");
    add("dut", po::value(&flags.device)->value_name("NAME")->default_value(Simulation::preset_device),
        "a shipped device, or the path of a .json file or a netlist");
    add("device-link", po::value(&flags.device_link)->value_name("PATH"),
        "put the device's digital output on a second pty, and link to that");
    add("device-format", po::value(&flags.device_format)->value_name("NAME")->default_value("text"),
        "its frames: a format of 'ecgtester bridge', or the path of a .json file");
    add("parasitics",
        po::value(&flags.parasitics)->value_name("on|off")->default_value(Simulation::preset_parasitics, "on"),
        "the board's own imperfections");
    add("seed", po::value(&flags.seed)->value_name("N")->default_value(Simulation::preset_seed),
        "chooses the noise, the mismatch and the byte errors");
    add("analog", po::value(&flags.analog)->value_name("NAME"), "the analog board: stock or bare");
    add("config", po::value(&flags.config)->value_name("FILE"), "take the parts from the daemon's calibration");
    add("byte-error-rate", po::value(&flags.byte_error_rate)->value_name("P"),
        "corrupt, drop or insert this share of the bytes, both ways and on the device's link");
    add("missing", po::value(&flags.missing)->value_name("PART"),
        "take re, ce1 or ce2 off the I2C bus; may be repeated");
    po::variables_map values;
    po::store(po::command_line_parser{argc, argv}.options(options).positional({}).run(), values);
    po::notify(values);
    if (!(flags.byte_error_rate >= 0 && flags.byte_error_rate <= 1)) {
        throw Error(Fault::out_of_range, "--byte-error-rate takes 0 to 1, got {}", flags.byte_error_rate);
    }
    if (flags.device_link.empty() && !values["device-format"].defaulted())
        throw Error(Fault::conflict, "--device-format needs --device-link");
    if (!values.contains("help")) return flags;
    std::cout << options;
    return std::nullopt;
}

std::filesystem::path device_path(const std::string& name) {
    simulator::refuse_other_designs(name);
    const std::filesystem::path shipped = shipped_folder() / "devices";
    if (name.ends_with(".json")) return name;
    if (!simulator::is_design(name)) return shipped / (name + ".json");
    return std::filesystem::exists(name) || !exists(shipped / name) ? std::filesystem::path{name} : shipped / name;
}

Scene scene_for(const Flags& flags) {
    const std::filesystem::path device = device_path(flags.device);
    Scene scene{device.filename(),
                {parts_for(read_calibration(flags.config, flags.analog)), simulator::load_device(device),
                 flags.parasitics, flags.seed}};
    if (scene.world.device.netlist) scene.findings = simulator::spice::examine(scene.world);
    return scene;
}

std::uint8_t i2c_address(const std::string& part) {
    if (part == "re") return simulator::BoardModel::potentiometer_address;
    if (part == "ce1" || part == "ce2") return simulator::BoardModel::control_addresses.at(part == "ce1" ? 0 : 1);
    throw Error(Fault::out_of_range, "--missing takes re, ce1 or ce2, got '{}'", part);
}

/// Nothing unless it is asked for.
std::unique_ptr<DeviceLink> link_device(const Flags& flags, const simulator::Device& device, SimulatedBoard& board) {
    if (flags.device_link.empty()) return nullptr;
    if (!device.sampling)
        throw Error(Fault::conflict, "--device-link needs a device with a digital_output, such as --dut ads1292");
    const frames::Format format = frames::load_format(flags.device_format, shipped_folder() / "formats");
    auto link = std::make_unique<DeviceLink>(flags.device_link, format, *device.sampling,
                                             std::max<std::size_t>(device.channels.size(), 1),
                                             simulator::FaultyLine{flags.byte_error_rate, ~flags.seed});
    board.model().receive_samples(std::bind_front(&DeviceLink::put, link.get()), true);
    for (const std::string& text : misfits(*device.sampling, format)) std::cerr << "ecgtester-sim: " << text << '\n';
    return link;
}

void announce_instability(const circuit::Review& review, SimulatedBoard& board) {
    using enum wire::Instability::Kind;
    if (!review.is_unstable() && review.unchecked.empty()) return;
    wire::Instability instability{unchecked};
    if (review.is_unstable())
        instability.kind = review.flaws.front().kind == circuit::Flaw::Kind::latch ? latch : oscillation;
    instability.text.assign(review.is_unstable() ? review.flaws.front().text : review.unchecked);
    board.announce(instability);
}

void serve(const Flags& flags) {
    const Scene scene = scene_for(flags);
    const NetlistNote netlist = scene.note().netlist.value_or(NetlistNote{});
    for (const std::string& text : netlist.notes) std::cerr << "ecgtester-sim: " << text << '\n';
    SimulatedBoard board{scene.world, SimulatedBoard::Timing::strict};
    const std::unique_ptr<DeviceLink> device = link_device(flags, scene.world.device, board);
    if (scene.world.device.netlist) {
        wire::NetlistDevice drawn{.parasitics = static_cast<std::uint8_t>(flags.parasitics),
                                  .seed = flags.seed,
                                  .lacks_noise = static_cast<std::uint8_t>(!netlist.missing_noise.empty()),
                                  .restless = static_cast<std::uint8_t>(netlist.restless)};
        drawn.name.assign(scene.device_name);
        board.announce(drawn);
        announce_instability(scene.findings.review, board);
    }
    for (const std::string& part : flags.missing) board.model().set_missing(i2c_address(part), true);
    simulator::FaultyLine line{flags.byte_error_rate, flags.seed};
    for (const int signal : {SIGINT, SIGTERM}) std::ignore = std::signal(signal, [](int /*signal*/) { stopping = 1; });
    std::ignore = std::signal(SIGUSR2, [](int /*signal*/) { pulse_wanted = 1; });
    const transport::Pty pty{flags.link};
    std::cout << "simulated board on " << pty.host_end().name() << '\n';
    if (device) std::cout << "simulated device on " << device->pty().host_end().name() << '\n';
    std::cout << "ready" << std::endl;

    // The board catches up exactly whenever it is called, so waking between the host's messages only spreads the work,
    // and moves a shared clock on.
    const std::chrono::milliseconds longest_sleep{device || pty.shares_clock() ? 10 : 100};
    auto woke = SimulatedBoard::Clock::now();
    auto now = woke;
    std::array<std::uint8_t, 4096> buffer{};
    for (std::vector<std::uint8_t> answer; stopping == 0; answer.clear()) {
        const auto input = line.carry(pty.read(buffer, longest_sleep));
        const auto woke_before = std::exchange(woke, SimulatedBoard::Clock::now());
        const auto limit = std::min(pty.time_limit(), (device ? device->pty() : pty).time_limit());
        now = std::max(now, std::min(now + (woke - woke_before), limit));
        if (pulse_wanted != 0) {
            pulse_wanted = 0;
            for (const wire::Edge edge : {wire::Edge::rising, wire::Edge::falling}) board.make_edge(edge);
        }
        board.exchange(input, answer, now);
        pty.write(line.carry(answer));
        pty.tell_time(now);
        if (!device) continue;
        device->flush();
        device->pty().tell_time(now);
    }
}

}  // namespace
}  // namespace ecgtester

int main(int argc, char** argv) {
    try {
        if (const auto flags = ecgtester::parse_flags(argc, argv)) ecgtester::serve(*flags);
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "ecgtester-sim: " << error.what() << '\n';
        return 2;
    }
}
