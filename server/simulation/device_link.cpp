#include "server/simulation/device_link.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

namespace ecgtester {
namespace {

double shift_for(const simulator::Sampling& device, const frames::Format& format) {
    if (!format.frame) return 0;
    const frames::Field field = format.frame->sample(0, 0);
    const double middle = std::round(device.middle / device.volts_per_count);
    const bool fits_as_it_is = field.lowest() < 0 || middle >= std::ldexp(0.5, device.bits);
    return fits_as_it_is ? 0 : static_cast<double>(field.highest() + 1) / 2 - middle;
}

}  // namespace

DeviceLink::DeviceLink(const std::string& link, const frames::Format& format, const simulator::Sampling& device,
                       std::size_t channels, simulator::FaultyLine line)
    : encoder_(format), channels_(channels), shift_(shift_for(device, format)), line_(line), pty_(link) {}

void DeviceLink::put(std::uint64_t first, std::span<const double> counts) {
    std::vector<std::int64_t> sample;
    for (const double count : counts) {
        sample.push_back(std::llround(count + shift_));
        if (sample.size() == channels_) encoder_.put(first++, std::exchange(sample, {}), bytes_);
    }
}

void DeviceLink::flush() {
    std::array<std::uint8_t, 256> ignored{};
    std::ignore = pty_.read(ignored, {});
    pty_.write(line_.carry(bytes_));
    bytes_.clear();
}

std::vector<std::string> misfits(const simulator::Sampling& device, const frames::Format& format) {
    const auto differs = [](std::optional<double> stated, double own) {
        constexpr double rounding = 1e-3;
        return stated && std::abs(*stated / own - 1) > rounding;
    };
    std::string flags;
    if (differs(format.sample_rate, device.sample_rate)) flags += fmt::format(" --rate {}", device.sample_rate);
    if (differs(format.volts_per_count, device.volts_per_count))
        flags += fmt::format(" --scale {}", device.volts_per_count);
    std::vector<std::string> found;
    if (!flags.empty())
        found.push_back(fmt::format("the device's rate or scale differs from that of the format {}; give the bridge{}",
                                    format.name, flags));
    if (!format.frame) return found;
    const frames::Field field = format.frame->sample(0, 0);
    if (const auto counts = static_cast<double>(field.highest() - field.lowest() + 1);
        counts < std::ldexp(1.0, device.bits)) {
        found.push_back(fmt::format("{} has no room for the device's {} bits, and clips it to a span of {:.3g} mV",
                                    format.name, device.bits, 1e3 * counts * device.volts_per_count));
    }
    return found;
}

}  // namespace ecgtester
