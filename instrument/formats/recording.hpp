// What every reader of a recording returns, and the rules that they share.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "instrument/stimulus/waveform.hpp"

namespace ecgtester {

/// The most that is held in memory of a file, or of what it unpacks to.
constexpr std::uint64_t max_unpacked_size = 256 << 20;

struct Recording;

/// Is called now and then while a file is read, and may drop() the values that it has dealt with. So no length is too
/// much.
using Drain = std::function<void(Recording&)>;

/// One channel in the file's own unit, with whatever the file says about it.
struct Recording {
    std::vector<float> values{};  ///< NaN where a sample is missing, also in a gap of the times.
    std::optional<double> rate{};
    std::optional<double> volts_per_unit{};
    std::string rate_problem{};                       ///< Why there is no rate, if there is more to say than that.
    std::vector<std::filesystem::path> companions{};  ///< The other files that were read.
    Interpretation reading{};
    bool has_time_gaps = false;
    std::string stated_unit{};  ///< As the file spells it, apart from the label. Only needed without `volts_per_unit`.
    Drain drain{};
    std::uint64_t dropped = 0;  ///< How many came before `values`.

    [[nodiscard]] std::uint64_t length() const { return dropped + values.size(); }
    /// Throws if there is no room for this many in all.
    void expect(std::uint64_t total) const;
    void add(float value) {
        constexpr std::size_t between_calls = 1 << 16;
        values.push_back(value);
        if (drain && length() % between_calls == 0) drain(*this);
    }
    /// With missing samples.
    void fill_to(std::uint64_t total);
    void drop(std::size_t count);
};

/// Throws if a waveform cannot be this long. Call it before making room for one.
void check_length(std::uint64_t samples);

/// The same for one with gaps, which a single wrong time could make as long as it likes.
void check_gaps(std::uint64_t present, double missing);

}  // namespace ecgtester
