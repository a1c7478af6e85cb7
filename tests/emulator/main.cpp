// emulated-due native|programming LINK [stock|bare [IMAGE]]: the built image, or another, on an emulated Due with one
// of its ports on a pty. SIGUSR1 cuts the analog board's supply, and SIGUSR2 pulses the trigger input. Its time follows
// the wall clock as far as the computer can keep up, and as far as a host that shares its clock allows. A violation
// ends it with exit code 1.
#include <sys/inotify.h>

#include <csignal>
#include <iostream>

#include "firmware/simulator/device_file.hpp"
#include "instrument/board/boards.hpp"
#include "server/simulation/simulation.hpp"
#include "tests/emulator/due.hpp"
#include "transport/pty.hpp"

namespace ecgtester::emulator {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

volatile std::sig_atomic_t stopping = 0;
volatile std::sig_atomic_t supply_cut = 0;
volatile std::sig_atomic_t pulse_wanted = 0;

/// Tells when the host opens its end, which on a real programming port raises DTR and so resets the chip.
class OpenWatch {
public:
    explicit OpenWatch(const std::string& path) { ::inotify_add_watch(events_.get(), path.c_str(), IN_OPEN); }

    [[nodiscard]] bool opened() const {
        std::array<char, 1024> buffer{};
        return ::read(events_.get(), buffer.data(), buffer.size()) > 0;
    }

private:
    transport::Descriptor events_{::inotify_init1(IN_NONBLOCK)};
};

void serve(Connector connector, const char* link, const char* analog, const char* image) {
    Due due{read_image(image),
            {.parts = parts_for(analog_board(analog)), .device = simulator::load_device(DEVICES "/ad8232.json")}};
    due.outside.usb_plugged = connector == Connector::native;
    due.run_for(100ms);
    const transport::Pty pty{link};
    const OpenWatch watch{pty.host_end().name()};
    std::cout << "ready" << std::endl;

    Outside::Line& line = due.line(connector);
    std::array<std::uint8_t, 4096> buffer{};
    auto now = Clock::now();
    for (auto reached = Clock::now(); stopping == 0; reached = std::max(reached + 500us, Clock::now() - 20ms)) {
        const bool held = now >= pty.time_limit();
        const auto until_due = std::max(0us, std::chrono::floor<std::chrono::microseconds>(reached - Clock::now()));
        const auto input = pty.read(buffer, held ? 1000us : until_due);
        if (connector == Connector::programming) {
            if (watch.opened()) due.reset(ResetController::pin, 200ms);
            require(input.empty() || pty.host_end().baud() == 250'000, "the host sent at {} baud",
                    pty.host_end().baud());
        }
        line.to_board.insert(line.to_board.end(), input.begin(), input.end());
        if (held) continue;
        for (const std::uint8_t address : std::array<std::uint8_t, 3>{0x0D, 0x0E, 0x2C})
            due.outside.board.set_missing(address, supply_cut != 0);
        if (pulse_wanted != 0) {
            pulse_wanted = 0;
            for (const bool high : {false, true}) due.drive_trigger_input(high);
        }
        due.run_for(500us);
        require(due.software_resets == 0, "the firmware gave up and restarted");
        pty.write(std::exchange(line.to_host, {}));
        pty.tell_time(now += 500us);
        due.chip().ticks.times.clear();
    }
}

}  // namespace
}  // namespace ecgtester::emulator

int main(int argc, char** argv) {
    using namespace ecgtester::emulator;
    try {
        require(argc >= 3 && argc <= 5, "usage: emulated-due native|programming LINK [stock|bare [IMAGE]]");
        std::ignore = std::signal(SIGTERM, [](int /*signal*/) { stopping = 1; });
        std::ignore = std::signal(SIGUSR1, [](int /*signal*/) { supply_cut = 1; });
        std::ignore = std::signal(SIGUSR2, [](int /*signal*/) { pulse_wanted = 1; });
        serve(std::string_view{argv[1]} == "native" ? Connector::native : Connector::programming, argv[2],
              argc > 3 ? argv[3] : "stock", argc > 4 ? argv[4] : FIRMWARE_IMAGE);
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "emulated-due: " << error.what() << '\n';
        return 1;
    }
}
