#include "instrument/analysis/logged_input.hpp"

#include "instrument/log/input_file.hpp"

namespace ecgtester {

DeviceSamples logged_samples(const RunFolder& run, const InputSummary& input, std::size_t channel) {
    const auto read = [trace = std::make_shared<InputTrace>(run, input, channel)](std::int64_t first,
                                                                                  std::size_t count) {
        return trace->values(static_cast<std::uint64_t>(first), count);
    };
    return {static_cast<std::int64_t>(input.samples), read, std::string{input.settings.unit()}};
}

DeviceClock clock_by_arrival(const InputSummary& input, double rate) {
    DeviceClock clock = DeviceClock::steady(rate, input.start + static_cast<double>(input.skipped) / rate);
    clock.rate_doubt = widest_clock_error;
    return clock;
}

std::string rate_hint(const InputSummary& input) {
    // Bursts leave the arrivals of a short run this uncertain.
    constexpr double plainly_off = 0.15;
    if (input.arrival_rate == 0 || std::abs(input.arrival_rate / input.settings.rate - 1) < plainly_off) return "";
    return fmt::format("; about {:.3g} samples came in a second, and INP:SRAT says {:g}", input.arrival_rate,
                       input.settings.rate);
}

}  // namespace ecgtester
