// Numbers frames by a counter that wraps, and that may itself be damaged.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "instrument/formats/frames/reader.hpp"

namespace ecgtester::frames {

struct CountedFrame {
    std::int64_t counter = 0;
    std::vector<double> values;
    double seconds = 0;
};

/// A jump counts only when the next frame bears it out.
class Counter {
public:
    Counter(std::int64_t modulus, double frames_per_second, Findings& findings)
        : modulus_(modulus), frames_per_second_(frames_per_second), findings_(&findings) {}

    void put(CountedFrame frame, Samples& samples);
    void flush(Samples& samples);

    /// The frames that are missing between two counters.
    [[nodiscard]] std::int64_t between(std::int64_t earlier, std::int64_t later) const;

private:
    void judge(const CountedFrame& doubtful, const CountedFrame& next, Samples& samples);
    void accept(const CountedFrame& frame, std::int64_t counter, Samples& samples);

    std::int64_t modulus_;
    double frames_per_second_;
    Findings* findings_;
    std::optional<std::int64_t> last_;
    double last_seconds_ = 0;
    std::optional<CountedFrame> doubtful_;
    std::deque<CountedFrame> latest_;  ///< The last few that were accepted.
    std::uint64_t index_ = 0;
};

}  // namespace ecgtester::frames
