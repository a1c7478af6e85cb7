// A device's log of its heart-rate meter, placed on the time axis of the programme that was playing.
#pragma once

#include "instrument/measure/programme/programme.hpp"

namespace ecgtester::programme {

class PlacedMeter {
public:
    /// A recording that began together with the log.
    struct Recording {
        const DeviceClock& clock;
        double nominal_rate = 0;
    };

    /// The log is in its own seconds. It is placed by the recording if the rates bear that out, and otherwise by the
    /// rates alone. Throws Error if they do not follow the programme, or may be of another.
    PlacedMeter(const Programme& programme, const MeterLog& log, const std::optional<Recording>& recording);

    [[nodiscard]] bool is_timed_by_recording() const { return !log_.may_be_early; }
    /// In seconds from the section's start. A rate is NaN from where the log has a hole or has ended. Throws
    /// Unmeasurable if a log of beats lacks the section.
    [[nodiscard]] MeterLog during(const Section& section) const;

private:
    MeterLog log_;
};

}  // namespace ecgtester::programme
