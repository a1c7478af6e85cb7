#include "server/simulation/device_link.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

namespace ecgtester {

void DeviceLink::put(std::uint64_t first, std::span<const double> counts) {
    for (const double count : counts) encoder_.put(first++, std::llround(count), bytes_);
}

void DeviceLink::flush() {
    std::array<std::uint8_t, 256> ignored{};
    std::ignore = pty_.read(ignored, {});
    pty_.write(line_.carry(bytes_));
    bytes_.clear();
}

std::string bridge_flags(const simulator::Sampling& device, const frames::Format& format) {
    const auto differs = [](std::optional<double> stated, double own) {
        constexpr double rounding = 1e-3;
        return stated && std::abs(*stated / own - 1) > rounding;
    };
    std::string flags;
    if (differs(format.sample_rate, device.sample_rate)) flags += fmt::format(" --rate {}", device.sample_rate);
    if (differs(format.volts_per_count, device.volts_per_count))
        flags += fmt::format(" --scale {}", device.volts_per_count);
    return flags;
}

}  // namespace ecgtester
