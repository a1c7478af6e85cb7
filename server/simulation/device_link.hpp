// A simulated digital device's serial port: its samples, as frames of a format, on a pty.
#pragma once

#include <string>
#include <vector>

#include "firmware/simulator/digital_output.hpp"
#include "firmware/simulator/faulty_line.hpp"
#include "instrument/formats/frames/encoder.hpp"
#include "transport/pty.hpp"

namespace ecgtester {

/// It streams from the start, and ignores what it is sent.
class DeviceLink {
public:
    DeviceLink(const std::string& link, const frames::Format& format, const simulator::Sampling& device,
               std::size_t channels, simulator::FaultyLine line);

    [[nodiscard]] const transport::Pty& pty() const { return pty_; }

    void put(std::uint64_t first, std::span<const double> counts);
    /// Sends what has been put. What nobody reads is lost, as on a serial line.
    void flush();

private:
    frames::Encoder encoder_;
    std::size_t channels_;
    double shift_;  ///< Puts counts of either sign in the middle of a field that has no sign.
    simulator::FaultyLine line_;
    transport::Pty pty_;
    std::vector<std::uint8_t> bytes_;
};

/// Where the device is not as the format has it: what a bridge has to be told, and what the frames cut off.
[[nodiscard]] std::vector<std::string> misfits(const simulator::Sampling& device, const frames::Format& format);

}  // namespace ecgtester
