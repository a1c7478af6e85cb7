// Something in a recording that a linear, steady device would not have put there, or a flaw in a simulated design.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "instrument/dsp/span.hpp"

namespace ecgtester {

struct Finding {
    enum class Kind {
        dropout,
        repeat,
        disorder,
        spike,
        clipping,
        wrap,
        tone,
        varying,
        encoding,
        rate,
        // A simulated netlist has these three.
        latch,
        oscillation,
        wiring,
        // These three are found by comparing a device's leads.
        swap,
        dead,
        duplicate,
        unexplained
    };

    Kind kind = Kind::unexplained;
    std::string text;             ///< A whole sentence.
    std::optional<Span> place{};  ///< In seconds of the recording.
    std::optional<double> hertz{};
    std::string channel{};      ///< Its label, if the device has several and the finding is of one.
    bool is_shown_gap = false;  ///< Samples are missing, and the recording's own times or counter say so.

    /// Otherwise the samples are what the device truly makes of its input.
    [[nodiscard]] bool has_wrong_samples() const {
        return kind == Kind::encoding || (place && kind != Kind::clipping && kind != Kind::varying);
    }
};

[[nodiscard]] inline std::string_view name_of(Finding::Kind kind) {
    constexpr std::array names{"dropout", "repeat",  "disorder", "spike",     "clipping",   "wrap",
                               "tone",    "varying", "encoding", "rate",      "latch",      "oscillation",
                               "wiring",  "swap",    "dead",     "duplicate", "unexplained"};
    return names.at(static_cast<std::size_t>(kind));
}

}  // namespace ecgtester
