// A simulated digital device's serial port: its samples, as frames of a format, on a pty.
#pragma once

#include <string>
#include <vector>

#include "firmware/simulator/digital_output.hpp"
#include "firmware/simulator/faulty_line.hpp"
#include "transport/frames/encoder.hpp"
#include "transport/pty.hpp"

namespace ecgtester {

/// It streams from the start, and ignores what it is sent.
class DeviceLink {
public:
    DeviceLink(const std::string& link, const frames::Format& format, simulator::FaultyLine line)
        : encoder_(format), line_(line), pty_(link) {}

    [[nodiscard]] std::string name() const { return pty_.host_end().name(); }

    void put(std::uint64_t first, std::span<const double> counts);
    /// Sends what has been put. What nobody reads is lost, as on a serial line.
    void flush();

private:
    frames::Encoder encoder_;
    simulator::FaultyLine line_;
    transport::Pty pty_;
    std::vector<std::uint8_t> bytes_;
};

/// What a bridge has to be told, since the device is not as the format has it. Empty if it is.
[[nodiscard]] std::string bridge_flags(const simulator::Sampling& device, const frames::Format& format);

}  // namespace ecgtester
