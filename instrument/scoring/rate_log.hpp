// A log of the heart rates that a device showed, and how one is told from a table of beats.
#pragma once

#include "instrument/analysis/meter_log.hpp"
#include "instrument/scoring/beat_rows.hpp"

namespace ecgtester {

/// Throws Error if rows at these times cannot be beats, because a column of heart rates beside them says otherwise.
void refuse_rate_log(const BeatRows& rows, const BeatRows::Column& times, double seconds_a_unit);

struct LoggedMeter {
    MeterLog log;         ///< In seconds.
    std::string reading;  ///< How the file was understood.
};

/// A table of times and heart rates, or else the device's beats as parse_annotations() reads them. Throws Error.
[[nodiscard]] LoggedMeter parse_meter_log(const std::string& bytes);

}  // namespace ecgtester
