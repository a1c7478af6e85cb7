// When a run's first recorded sample was taken, in UTC.
#pragma once

#include <chrono>
#include <ctime>
#include <string>

#include "instrument/log/record.hpp"

namespace ecgtester {

/// The middle of the time from `earliest` until now.
[[nodiscard]] UtcTime some_time_since(std::chrono::steady_clock::time_point earliest);

/// Also for a run of an older release, which gets a larger uncertainty. Throws Error if the run has no sample.
[[nodiscard]] UtcTime first_sample_time(const RunRecord& record);

/// The date and the time of day, without the fraction of a second.
[[nodiscard]] std::tm calendar_of(UtcTime time);
/// ISO 8601, to the millisecond.
[[nodiscard]] std::string iso_8601(UtcTime time);

}  // namespace ecgtester
