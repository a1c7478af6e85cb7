// ecgtester flash: loads the firmware into a Due on this computer, through bossac.
#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <thread>

#include "clients/cli/commands.hpp"
#include "instrument/base/shipped.hpp"
#include "transport/discovery.hpp"
#include "transport/tty.hpp"
#include "transport/wire/ports.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using transport::DuePort;

constexpr auto retry_interval = 50ms;
constexpr auto reset_time = 300ms;
constexpr int retries = 100;

/// Refuses what could not boot, such as the .elf, before anything is erased: an image starts with its stack pointer.
fs::path checked_image(const Invocation& invocation) {
    const fs::path prefix = install_prefix();
    const fs::path installed = prefix / "share/ecgtester/firmware/ecgtester-due.bin";
    fs::path image =
        invocation.text("image").value_or(exists(installed) ? installed : prefix / "firmware/ecgtester-due.bin");
    std::array<char, 4> stack{};
    if (!std::ifstream{image, std::ios::binary}.read(stack.data(), stack.size())) {
        throw std::runtime_error(fmt::format("cannot read {}; build it with ./run.sh build", image.string()));
    }
    if (stack[3] != 0x20 || file_size(image) > 512 * 1024) {
        throw std::runtime_error(
            fmt::format("{} is not a firmware image for the Due; give the .bin file", image.string()));
    }
    return fs::absolute(image);
}

DuePort chosen_port(const Invocation& invocation) {
    if (!invocation.arguments.empty()) {
        if (const auto port = transport::due_port_at(invocation.arguments[0])) return *port;
        throw std::runtime_error(fmt::format("{} is not the USB port of an Arduino Due", invocation.arguments[0]));
    }
    std::vector<DuePort> ports = transport::find_due_ports();
    std::erase_if(ports, [](const DuePort& port) { return port.kind == DuePort::Kind::other_bridge; });
    if (ports.size() == 1) return ports[0];
    if (ports.empty())
        throw std::runtime_error(
            "no Arduino Due is plugged into this computer; a clone's programming port must be named");
    std::string names;
    for (const DuePort& port : ports) names += ' ' + port.device.string();
    throw std::runtime_error("flashing erases a board, so name the port that you mean, one of:" + names);
}

/// A daemon that is looking for a board lets go of the port between its attempts.
transport::Tty claim(const fs::path& device) {
    for (int attempt = 0;; ++attempt) {
        try {
            return transport::Tty{device};
        } catch (const transport::PortInUse&) {
            if (attempt == retries / 2) throw;
            std::this_thread::sleep_for(retry_interval);
        }
    }
}

// Dropping DTR at 1200 baud sends the Due to its boot ROM. The rate must not be left behind: a port keeps it, and the
// next program to open the programming port would erase the board again. Nor must a low DTR: bossac's opening
// would raise it, and the reset that follows would swallow its first words.
void touch(const transport::Tty& tty) {
    tty.make_raw(1200);
    try {
        tty.set_dtr(true);
        tty.set_dtr(false);
        tty.sleep_for(1s);
        tty.make_raw(wire::uart_baud);
        tty.set_dtr(true);
        tty.sleep_for(reset_time);
    } catch (const transport::LinkError&) {
        // The native port has gone, to come back as the boot ROM's.
    }
}

fs::path await_boot_rom(const std::vector<DuePort>& before) {
    for (int attempt = 0; attempt < retries; ++attempt, std::this_thread::sleep_for(retry_interval)) {
        for (const DuePort& port : transport::find_due_ports()) {
            const auto same = [&](const DuePort& old) { return old.kind == port.kind && old.device == port.device; };
            const bool usable = ::access(port.device.c_str(), W_OK) == 0;  // udev takes a moment
            if (port.kind == DuePort::Kind::boot_rom && std::ranges::none_of(before, same) && usable)
                return port.device;
        }
    }
    throw std::runtime_error("the boot ROM did not appear; hold ERASE for a second, press RESET, and try again");
}

/// Whether it succeeded. Its output is the user's to see.
bool bossac(std::vector<std::string> arguments, bool quiet = false) {
    arguments.insert(arguments.begin(), "bossac");
    std::vector<char*> argv(arguments.size() + 1);
    std::ranges::transform(arguments, argv.begin(), [](std::string& argument) { return argument.data(); });
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (quiet) posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child = 0;
    const int error = ::posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw std::runtime_error("cannot run bossac; install it with 'sudo apt install bossa-cli'");
    int status = 0;
    return ::waitpid(child, &status, 0) == child && status == 0;
}

}  // namespace

Exit flash(const Invocation& invocation) {
    const fs::path image = checked_image(invocation);
    DuePort port = chosen_port(invocation);
    bossac({"--help"}, true);  // Finding it missing after the erase would leave the board empty.

    transport::refuse_to_disturb(port);

    const bool native = port.is_native();
    const std::vector<DuePort> before = transport::find_due_ports();
    std::optional<transport::Tty> lock = claim(port.device);
    if (port.kind != DuePort::Kind::boot_rom) {
        touch(*lock);
        if (native) {
            lock.reset();
            port.device = await_boot_rom(before);
        }
    }
    const std::string where = "--port=" + port.device.string();
    const std::string how = native ? "--usb-port=1" : "--usb-port=0";
    if (!bossac({where, how, "--erase", "--write", "--verify", "--boot=1", image})) {
        throw std::runtime_error("bossac failed; hold ERASE for a second, press RESET, and try again");
    }
    // In the same call, bossac 1.9.1 would reset the chip before it has written the boot bit.
    bossac({where, how, "--reset"});
    fmt::print("flashed {}; if the board does not come up, press RESET\n", image.filename().string());
    return Exit::done;
}

}  // namespace ecgtester::cli
