#include "transport/discovery.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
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
    if (port.kind != Kind::boot_rom && port.kind != Kind::other_sketch) return;
    throw LinkError(fmt::format("the Due on {} {}; load the firmware with 'ecgtester flash'", port.device.string(),
                                port.kind == Kind::boot_rom ? "is in its boot ROM" : "runs another program"));
}

}  // namespace

std::vector<DuePort> find_due_ports() {
    std::vector<DuePort> ports;
    std::error_code no_sysfs;
    for (const auto& tty : fs::directory_iterator{"/sys/class/tty", no_sysfs}) {
        // A tty's device is a USB interface, whose parent has the ids.
        if (const auto kind = kind_of(tty.path() / "device" / "..")) {
            ports.push_back({*kind, fs::path{"/dev"} / attribute(tty.path() / "uevent", "DEVNAME=")});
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

Link BoardFinder::connect() {
    if (board_ != "auto") {
        if (const auto port = due_port_at(board_)) refuse_without_firmware(*port);
        return Link{std::make_unique<SerialPort>(board_)};
    }
    std::string problems;
    for (const DuePort& port : find_due_ports()) {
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
    const auto stranger = strangers_.find(port.device);
    if (stranger != strangers_.end() && stranger->second.first == inode_of(port.device))
        throw LinkError(stranger->second.second);
    auto opened = std::make_unique<SerialPort>(port.device);
    try {
        return Link{std::move(opened)};
    } catch (const LinkError& error) {
        if (port.kind != Kind::programming) throw;
        const std::string problem = fmt::format("{}, then plug it in again", error.what());
        strangers_[port.device] = {inode_of(port.device), problem};
        throw LinkError(problem);
    }
}

}  // namespace ecgtester::transport
