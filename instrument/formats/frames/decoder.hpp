// A device's bytes to numbered samples, in which whatever was lost or damaged is a gap.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "instrument/formats/frames/pace.hpp"
#include "instrument/formats/frames/reader.hpp"
#include "instrument/formats/frames/spikes.hpp"

namespace ecgtester::frames {

/// It does no I/O and reads no clock: each call is told the time, in seconds. Its calls throw Error for a channel that
/// the device does not have.
class Decoder {
public:
    struct Choices {
        std::string channel;  ///< Its number from 1, a column's label, or empty for the likeliest.
        bool keep_spikes = false;
    };

    Decoder(Format format, const Choices& choices);
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;

    /// The samples that are now certain. With no bytes, it tells the decoder that the device is silent.
    [[nodiscard]] Samples decode(Bytes bytes, double seconds);
    /// All the rest, at the end of the stream.
    [[nodiscard]] Samples finish();

    [[nodiscard]] Findings& findings() { return findings_; }
    [[nodiscard]] const std::optional<Pace::Fit>& pace() const { return pace_.fit(); }

private:
    /// Samples that have come later than the device's pace allows, and where the delay may be a loss.
    struct Delay {
        double least = 0;
        double fell_at = 0;
        double longest_silence = 0;
        std::size_t after_silence = 0;
        std::optional<std::size_t> after_jump{};
    };

    void hold(const Samples& fresh, double seconds);
    [[nodiscard]] bool clock_is_known() const;
    void account_for(const Delay& delay);
    void open_gap(std::size_t before, double samples);
    [[nodiscard]] Samples release(bool all);

    Format format_;
    Findings findings_;
    std::unique_ptr<Reader> reader_;
    std::optional<SpikeFilter> spikes_;
    Pace pace_;

    Samples held_;
    std::optional<Delay> delay_;
    double last_arrival_ = 0;
    std::uint64_t next_index_ = 0;
    std::uint64_t added_ = 0;  ///< To each index, for losses that only the time has shown.
    double paused_ = 0;        ///< Seconds for which the device's clock has stood still.
};

}  // namespace ecgtester::frames
