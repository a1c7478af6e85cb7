// A user's program that stands for a digital device's firmware: the converter's counts go in, and its own come out.
//
// The daemon never starts such a program, and knows no command for one. `ecgtester grade` does, and serves its private
// daemon over a socket that the daemon has inherited.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "instrument/analysis/meter_log.hpp"
#include "instrument/log/record.hpp"

namespace ecgtester {

struct FirmwareInput {
    InputSettings converter;
    std::vector<double> counts;
    bool needs_samples = true;  ///< Otherwise only the beats and the rates are read.
};

struct FirmwareOutput {
    std::vector<double> counts{};
    MeterLog meter{};  ///< By the index of the input.
};

struct Firmware {
    std::string name;  ///< For the report.
    /// Gives as many counts as it got, if they are needed. Throws Error if the program fails.
    std::function<FirmwareOutput(const FirmwareInput&)> run;
};

/// The one at the other end of a socket.
[[nodiscard]] Firmware firmware_behind(int socket, std::string name);
/// Is that other end, until the socket closes. What `run` throws closes it too, and is passed on.
void serve_firmware(int socket, const std::function<FirmwareOutput(const FirmwareInput&)>& run);

}  // namespace ecgtester
