// The daemon's flags and its configuration file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "instrument/base/shipped.hpp"
#include "instrument/board/calibration.hpp"
#include "instrument/log/retention_limits.hpp"

namespace ecgtester {

struct PortOption {
    std::optional<std::uint16_t> number{};  ///< Nothing for off.
    /// A port that nobody asked for may be in use, say by a second daemon, without keeping this one from starting.
    bool required = true;
};

struct Options {
    /// If set, print this and do nothing else.
    std::optional<std::string> notice;
    bool print_reference = false;
    bool print_commands = false;

    std::string board;
    std::filesystem::path data_dir;
    RetentionLimits keep;
    std::optional<std::uint64_t> warn_bytes;  ///< The free space below which the disk counts as nearly full.
    std::string listen;
    std::vector<std::string> allow;
    std::vector<std::string> observe;
    std::optional<std::string> password_hash;
    PortOption scpi;
    PortOption telnet;
    PortOption hislip;
    PortOption http;
    PortOption vxi11;
    std::vector<std::string> http_hosts;
    double sim_speed = 1;
    std::string log_level;
    std::optional<std::string> firmware_name;  ///< Of the one that the parent process serves on standard input.
    Calibration calibration;                   ///< Of the analog board to start with.
    Calibration configured;                    ///< The same, unless that is one that the configuration cannot describe.
    Calibration sim_parts;                     ///< What the embedded simulator builds that first board from.
};

/// A flag wins over the file. Throws an exception whose what() is one line that names the flag or the key.
[[nodiscard]] Options parse_options(int argc, const char* const* argv);

/// The calibration alone of a configuration file, if `path` names one. It is for the board that `analog` names, or else
/// the file.
[[nodiscard]] Calibration read_calibration(const std::string& path, const std::string& analog);

}  // namespace ecgtester
