// One channel of a file, decoded for playing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace ecgtester {

constexpr std::size_t max_waveform_samples = 64'000'000;
constexpr double min_waveform_rate = 0.01;
constexpr double max_waveform_rate = 1e6;

/// What the user asked for. Whatever is left out is the file's to say.
struct WaveformSource {
    /// A number from 1, or a label.
    using Channel = std::variant<std::size_t, std::string>;

    std::string name;
    std::optional<Channel> channel{};
    std::optional<double> rate{};
    std::optional<double> volts_per_unit{};
    bool shape_only = false;  ///< For varying an impedance, which needs neither a unit nor a rate.

    bool operator==(const WaveformSource&) const = default;
};

struct Waveform {
    WaveformSource source;
    std::string file_sha256{};
    std::string samples_sha256{};     ///< Tells apart the channels and scalings of one file.
    double rate = 0;                  ///< Zero for a shape whose file gives none.
    std::size_t missing_samples = 0;  ///< Those that were filled in.
    std::vector<float> volts{};       ///< Empty while the waveform is only named, and not yet loaded.
    double lowest = 0;
    double highest = 0;

    /// There must be some.
    void set_volts(std::vector<float> values) {
        volts = std::move(values);
        lowest = std::ranges::min(volts);
        highest = std::ranges::max(volts);
    }
};

/// Null for no file.
using WaveformPtr = std::shared_ptr<const Waveform>;

}  // namespace ecgtester
