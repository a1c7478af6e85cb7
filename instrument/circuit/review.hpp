// What is found out about a netlist as it is loaded: whether it settles, where its amplifiers rest, and its mistakes.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ecgtester::circuit {

/// A design with less gain than this passes only what leaks through it.
constexpr double least_gain = 0.05;

/// One amplifier at the operating point. Each voltage is nothing if the amplifier's pin is unknown.
struct Stage {
    std::string name;
    std::string model;
    bool stand_in = false;
    std::optional<double> inputs{};  ///< The mean of the two.
    std::optional<double> output{};
    std::optional<double> negative_supply{};
    std::optional<double> positive_supply{};
    std::optional<double> headroom{};  ///< How far the output can move towards its nearer rail.
    // From between the electrodes to its output.
    double gain = 0;  ///< At 10 Hz.
    double dc_gain = 0;
    /// The peak of 10 Hz between the electrodes that takes one of its inputs out of the range that the catalogue gives.
    std::optional<double> peak_within_input_range{};
};

struct Flaw {
    enum class Kind { latch, oscillation, wiring };

    Kind kind = Kind::wiring;
    std::string text;  ///< A whole sentence, which names the parts.
    std::optional<double> hertz{};
};

struct Review {
    /// The first of these is why the design does not settle, if it does not.
    std::vector<Flaw> flaws{};
    /// Why its stability could not be checked. Empty if it was.
    std::string unchecked{};
    std::vector<Stage> stages{};
    /// It switches by itself, as a chopper does. An analysis sees it only at one moment, and so gives no true gain.
    bool has_clock = false;

    [[nodiscard]] bool is_unstable() const { return !flaws.empty() && flaws.front().kind != Flaw::Kind::wiring; }
};

}  // namespace ecgtester::circuit
