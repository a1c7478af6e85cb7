// Finds binary frames in a stream of bytes, and finds them again after damage.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "instrument/formats/frames/counter.hpp"
#include "instrument/formats/frames/reader.hpp"

namespace ecgtester::frames {

class FrameReader final : public Reader {
public:
    /// `format` has a frame, and `channel` counts from 0.
    FrameReader(const Format& format, std::size_t channel, Findings& findings);

    void read(Bytes bytes, double seconds, Samples& samples) override;
    void flush(Samples& samples) override;

private:
    /// Bytes between two frames.
    struct Debris {
        std::size_t bytes = 0;
        std::size_t syncs = 0;
        std::size_t trailers = 0;
    };

    void scan(Samples& samples, bool more_coming);
    [[nodiscard]] Bytes frame_at(Bytes bytes);
    [[nodiscard]] bool is_credible(Bytes frame, Bytes bytes);
    [[nodiscard]] bool is_cut_short(Bytes frame, Bytes bytes);
    [[nodiscard]] bool is_stretched(Bytes frame, Bytes bytes);
    [[nodiscard]] bool counter_fits(Bytes frame, Bytes next) const;
    [[nodiscard]] bool holds_samples(Bytes frame) const;
    void skip_byte(Bytes bytes);
    void take(Bytes frame, Samples& samples);
    [[nodiscard]] std::size_t frames_in_debris() const;

    Layout layout_;
    std::size_t channel_;
    Findings* findings_;
    std::optional<Counter> counter_;

    std::vector<std::uint8_t> waiting_;
    double seconds_ = 0;
    bool ran_out_ = false;  ///< The last look needed bytes that have not come.
    Debris debris_;
    std::size_t usual_length_ = 0;  ///< Of the last frame of samples; 0 before the first.
    std::int64_t last_counter_ = 0;
    std::uint64_t index_ = 0;
};

}  // namespace ecgtester::frames
