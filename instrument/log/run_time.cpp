#include "instrument/log/run_time.hpp"

#include <fmt/chrono.h>

#include <cmath>
#include <iomanip>
#include <sstream>

#include "instrument/base/error.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester {
namespace {

double unix_time_of_start(const RunRecord& record) {
    std::istringstream text{record.started};
    std::tm calendar{};
    double fraction = 0;
    if (!(text >> std::get_time(&calendar, "%Y-%m-%dT%H:%M:%S") >> fraction))
        throw Error(Fault::bad_format, "the record of run {} is damaged: its start is not a time", record.summary.id);
    return static_cast<double>(::timegm(&calendar)) + fraction;
}

/// Older releases noted only when they handed the run to the board. Filling the board's queue then took a fraction of
/// a second, for which the longest silence that a board tolerates is allowed. A simulator may have played the delay in
/// no time.
UtcTime estimate_from_start(const RunRecord& record) {
    constexpr double longest_start = wire::host_timeout_ms / 1000.0;
    constexpr double crystal_tolerance = 100e-6;
    const double delay = static_cast<double>(record.delay_samples) / record.summary.rate;
    return {unix_time_of_start(record) + delay,
            longest_start + delay * (record.board.simulated ? 1 : crystal_tolerance)};
}

/// The most by which a digital device's first kept sample can lie before or after the board's. The log knows only when
/// it arrived, and the device's own clock has counted off the delay.
double device_uncertainty(const InputSummary& input) {
    constexpr double longest_latency = 2;  // The most that the analyses look for.
    constexpr double clock_tolerance = 0.05;
    const double skipped = static_cast<double>(input.skipped) / input.settings.rate;
    return std::abs(input.start + skipped) + longest_latency + clock_tolerance * skipped + 1 / input.settings.rate;
}

}  // namespace

UtcTime some_time_since(std::chrono::steady_clock::time_point earliest) {
    using Seconds = std::chrono::duration<double>;
    // In this order, a pause between reading the two clocks only widens the interval.
    const Seconds now = std::chrono::system_clock::now().time_since_epoch();
    const Seconds half = Seconds{std::chrono::steady_clock::now() - earliest} / 2;
    return {(now - half).count(), half.count()};
}

UtcTime first_sample_time(const RunRecord& record) {
    const RunSummary& run = record.summary;
    if (run.output().samples == 0) throw Error(Fault::no_data, "run {} has no samples", run.id);
    UtcTime time = record.first_sample ? *record.first_sample : estimate_from_start(record);
    if (run.input) time.uncertainty += device_uncertainty(*run.input);
    return time;
}

std::tm calendar_of(UtcTime time) { return fmt::gmtime(static_cast<std::time_t>(std::floor(time.unix_time))); }

std::string iso_8601(UtcTime time) {
    const auto milliseconds = static_cast<int>(1000 * (time.unix_time - std::floor(time.unix_time)));
    return fmt::format("{:%FT%T}.{:03}Z", calendar_of(time), milliseconds);
}

}  // namespace ecgtester
