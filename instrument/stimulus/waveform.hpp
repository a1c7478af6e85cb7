// One channel of a file, decoded for playing.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <variant>
#include <vector>

#include "instrument/base/source_file.hpp"
#include "instrument/stimulus/waveform_volts.hpp"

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
    std::vector<std::string> channels{};       ///< The labels of all that it has.
    std::size_t channel = 0;                   ///< The index of the one that was taken.
    std::vector<std::string> cautions{};       ///< What the user should know before trusting it.
    std::vector<bool> may_be_ecg{};            ///< Of each channel. A counter, a status or another signal is not.
    std::vector<std::string> empty_signals{};  ///< The names of a table's columns that have no numbers in most rows.
};

struct Waveform {
    WaveformSource source;
    std::string file_sha256{};
    std::string samples_sha256{};     ///< Tells apart the channels and scalings of one file.
    double rate = 0;                  ///< Zero for a shape whose file gives none.
    std::size_t missing_samples = 0;  ///< Those that were filled in.
    WaveformVolts volts{};            ///< Empty while the waveform is only named, and not yet loaded.
    double lowest = 0;
    double highest = 0;
    // A run's own copy of a waveform does not have the next three.
    Interpretation reading{};
    double volts_per_unit = 0;        ///< Of the file's numbers. Zero for a shape whose file gives none.
    std::vector<SourceFile> files{};  ///< What it was read from, the main file first.
    /// Only if the user gave the scale: of the file's own numbers, which `volts` then shares with its other scales.
    std::string unscaled_sha256{};

    /// There must be some.
    void set_volts(WaveformVolts scaled) {
        volts = std::move(scaled);
        std::tie(lowest, highest) = volts.range();
    }
    void set_volts(std::vector<float> values) {
        set_volts(WaveformVolts{std::make_shared<const SharedSamples>(std::move(values))});
    }
};

/// Null for no file.
using WaveformPtr = std::shared_ptr<const Waveform>;

}  // namespace ecgtester
