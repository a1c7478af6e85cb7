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

/// How a file was understood.
struct Interpretation {
    std::string format{};
    std::vector<std::string> channels{};  ///< The labels of all that it has.
    std::size_t channel = 0;              ///< The index of the one that was taken.
    std::vector<std::string> cautions{};  ///< What the user should know before trusting it.
};

/// Samples in a row that the file lacks.
struct Gap {
    std::size_t first = 0;
    std::size_t count = 0;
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
    // A run's own copy of a waveform does not have these.
    Interpretation reading{};
    double volts_per_unit = 0;  ///< Of the file's numbers. Zero for a shape whose file gives none.
    std::vector<Gap> gaps{};    ///< Where the missing samples are, in order.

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
