// Leaves out samples that were damaged on the line, for formats with no checksum.
#pragma once

#include <cstdint>
#include <deque>

#include "instrument/formats/frames/reader.hpp"

namespace ecgtester::frames {

/// A damaged byte moves one sample and neither of its neighbours. A pacer pulse can do that too, so such a spike is
/// left out only if the line has shown other damage, or if it is just what a wrong byte or a lost line end makes.
class SpikeFilter {
public:
    SpikeFilter(bool binary, Findings& findings) : binary_(binary), findings_(&findings) {}

    void put(Sample sample, Samples& kept);
    void flush(Samples& kept);

private:
    [[nodiscard]] double bend(std::size_t at) const;
    [[nodiscard]] double roughness() const;
    [[nodiscard]] bool is_damaged(std::size_t at) const;

    bool binary_;
    Findings* findings_;
    std::deque<Sample> window_;
    std::size_t undecided_ = 0;  ///< At the end of the window.
    double finest_step_ = 0;
    std::uint64_t added_ = 0;  ///< To each index, for lines that had run together.
};

}  // namespace ecgtester::frames
