#include "transport/discovery.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <tuple>

#include "transport/serial_port.hpp"

namespace ecgtester::transport {
namespace {

namespace fs = std::filesystem;
using Kind = DuePort::Kind;

/// The rest of the first line that starts with `prefix`.
std::string attribute(const fs::path& path, std::string_view prefix = "") {
    std::ifstream file{path};
    for (std::string line; std::getline(file, line);) {
        if (line.starts_with(prefix)) return line.substr(prefix.size());
    }
    return {};
}

std::optional<Kind> kind_of(const fs::path& usb_device) {
    const std::string vendor = attribute(usb_device / "idVendor");
    const std::string product = attribute(usb_device / "idProduct");
    if (vendor == "03eb" && product == "6124") return Kind::boot_rom;
    // CH340, CH9102, CP210x and FT232.
    constexpr std::array<std::string_view, 4> bridges{"1a86:7523", "1a86:55d4", "10c4:ea60", "0403:6001"};
    if (std::ranges::count(bridges, vendor + ':' + product) > 0) return Kind::other_bridge;
    if (vendor != fmt::format("{:04x}", wire::usb_vendor) && vendor != "2a03")
        return std::nullopt;  // Arduino has had two.
    if (product == "003d") return Kind::programming;
    if (product != fmt::format("{:04x}", wire::usb_native_product)) return std::nullopt;
    return attribute(usb_device / "product") == wire::usb_product_name ? Kind::tester : Kind::other_sketch;
}

std::uint64_t inode_of(const fs::path& device) {
    struct stat status {};
    return ::stat(device.c_str(), &status) == 0 ? status.st_ino : 0;
}

void refuse_without_firmware(const DuePort& port) {
    const std::string name = port.device.string();
    if (port.kind == Kind::other_sketch)
        throw LinkError(
            fmt::format("the Due on {} runs another program; load the firmware with 'ecgtester flash'", name));
    if (port.kind == Kind::boot_rom) {
        throw LinkError(fmt::format(
            "the Due on {} is in its boot ROM; press RESET, which older boards and clones may need after power-up, or "
            "else load the firmware with 'ecgtester flash'",
            name));
    }
}

/// A programming port that gives way to its Due's native one.
class StandInPort final : public SerialPort {
public:
    using SerialPort::SerialPort;

    [[nodiscard]] std::unique_ptr<Port> faster_port(const std::string& serial) const override {
        for (const DuePort& port : find_due_ports()) {
            if (port.kind != Kind::tester || port.serial != serial) continue;
            try {
                return std::make_unique<SerialPort>(port.device);
            } catch (const LinkError&) {
                return nullptr;  // udev may not have given it to this user yet.
            }
        }
        return nullptr;
    }
};

}  // namespace

std::vector<DuePort> find_due_ports() {
    std::vector<DuePort> ports;
    std::error_code no_sysfs;
    for (const auto& tty : fs::directory_iterator{"/sys/class/tty", no_sysfs}) {
        // An ACM tty's device is a USB interface, whose parent has the ids. A bridge's driver puts one level between.
        fs::path usb_device = tty.path() / "device" / "..";
        if (attribute(usb_device / "idVendor").empty()) usb_device /= "..";
        if (const auto kind = kind_of(usb_device)) {
            ports.push_back({*kind, fs::path{"/dev"} / attribute(tty.path() / "uevent", "DEVNAME="),
                             attribute(usb_device / "serial")});
        }
    }
    std::ranges::sort(ports, {}, [](const DuePort& port) { return std::tie(port.kind, port.device); });
    return ports;
}

std::optional<DuePort> due_port_at(const fs::path& device) {
    std::error_code absent;
    const fs::path target = fs::canonical(device, absent);
    for (const DuePort& port : find_due_ports()) {
        if (port.device == target) return port;
    }
    return std::nullopt;
}

void refuse_to_disturb(const DuePort& port) {
    if (port.is_native()) return;
    for (const DuePort& other : find_due_ports()) {
        try {
            if (other.kind == Kind::tester) std::ignore = Tty{other.device};
        } catch (const PortInUse&) {
            throw PortInUse(
                fmt::format("{} is in use, and opening {} would reset that Due if both are its ports; stop the other "
                            "ecgtesterd, or use a native port",
                            other.device.string(), port.device.string()));
        } catch (const LinkError&) {
            // Nobody can say that it is in use.
        }
    }
}

Link BoardFinder::connect() {
    if (board_ != "auto") {
        if (const auto port = due_port_at(board_)) {
            refuse_without_firmware(*port);
            refuse_to_disturb(*port);
        }
        return Link{std::make_unique<SerialPort>(board_)};
    }
    std::string problems;
    const std::vector<DuePort> ports = find_due_ports();
    for (const DuePort& port : ports) {
        // It may be the same Due's, which would be reset, and taken from another daemon or driven the slow way.
        if (!port.is_native() && ports.front().kind == Kind::tester) continue;
        try {
            return connect(port);
        } catch (const LinkError& error) {
            (problems += problems.empty() ? "" : ". Also, ") += error.what();
        }
    }
    throw LinkError(problems.empty() ? "no Arduino Due is plugged in; connect its native USB port" : problems);
}

Link BoardFinder::connect(const DuePort& port) {
    refuse_without_firmware(port);
    if (port.kind == Kind::other_bridge) {
        throw LinkError(
            fmt::format("if {0} is a Due clone's programming port, give --board {0}, or connect its native USB port",
                        port.device.string()));
    }
    if (port.is_native()) return Link{std::make_unique<SerialPort>(port.device)};
    const auto stranger = strangers_.find(port.device);
    if (stranger != strangers_.end() && stranger->second.first == inode_of(port.device))
        throw LinkError(stranger->second.second);
    auto opened = std::make_unique<StandInPort>(port.device);
    try {
        return Link{std::move(opened)};
    } catch (const PortInUse&) {
        throw;
    } catch (const LinkError& error) {
        const std::string problem = fmt::format("{}, then plug it in again", error.what());
        strangers_[port.device] = {inode_of(port.device), problem};
        throw LinkError(problem);
    }
}

}  // namespace ecgtester::transport
