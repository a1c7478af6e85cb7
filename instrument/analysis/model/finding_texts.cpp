#include "instrument/analysis/model/finding_texts.hpp"

#include <fmt/format.h>

namespace ecgtester {
namespace {

std::string volts_text(double volts) {
    if (volts >= 0.995e-3) return fmt::format("{:.{}f} mV", volts * 1e3, volts < 0.01 ? 2 : 0);
    return fmt::format("{:.{}f} \u00B5V", volts * 1e6, volts < 10e-6 ? 1 : 0);
}

std::string place_text(Span place) {
    constexpr double brief = 0.6;
    return place.length() < brief ? fmt::format("at {:.1f} s", place.middle())
                                  : fmt::format("from {:.1f} to {:.1f} s", place.from, place.to);
}

std::string fault_text(const SampleFault& fault, std::int64_t count, const std::string& when, double gain,
                       const Rails& rails) {
    using enum Finding::Kind;
    const std::string size = volts_text(std::abs(fault.size) / gain);
    switch (fault.kind) {
        case dropout:
            return fmt::format("{} samples {} {}, as when a lost packet is filled in.", count,
                               fault.size == 0 ? "are zero" : "hold one value", when);
        case repeat:
            return fmt::format("About {} samples {} are a copy of earlier ones, as from a stale buffer.", count, when);
        case disorder: return fmt::format("Samples are out of order {}, as when two packets change places.", when);
        case spike: return fmt::format("There is a spike of {} {}.", size, when);
        case wrap:
            return fmt::format("The value wraps around {}, at an input of {} peak: an integer overflows.", when,
                               volts_text(rails.swing / gain));
        case clipping:
            if (!rails.were_reached()) return fmt::format("The output clips {}.", when);
            return fmt::format("The output clips {}, beyond an input of {} peak.", when,
                               volts_text(rails.swing / gain));
        default:
            return fmt::format("A disturbance of {} {} has no cause in the stimulus; a wire may be loose.", size, when);
    }
}

}  // namespace

Finding finding_of(const SampleFault& fault, std::int64_t count, Span place, double gain, const Rails& rails) {
    return {fault.kind, fault_text(fault, count, place_text(place), gain, rails), place};
}

Finding overload_finding(double peak_volts, Span place) {
    return {Finding::Kind::clipping,
            fmt::format("The output clips all through the loop, even at an input of {} peak.", volts_text(peak_volts)),
            place};
}

Finding tone_finding(double hertz, double peak_volts) {
    const auto is_near = [&](double other) { return std::abs(hertz - other) < 0.5; };
    return {Finding::Kind::tone,
            fmt::format("A steady tone of {:.1f} Hz and {} peak counts as noise{}.", hertz, volts_text(peak_volts),
                        is_near(50) || is_near(60) ? "; it is mains hum" : ""),
            std::nullopt, hertz};
}

Finding misfit_finding(bool is_slow, double rms_volts, Span place) {
    return {Finding::Kind::varying,
            fmt::format("The response to {} signals is not linear, or varies in time, as with {}. Up to {} rms stays "
                        "unexplained, {}, and widens the uncertainty of the readings there.",
                        is_slow ? "slow" : "fast",
                        is_slow ? "a median or wavelet filter, or a wandering baseline"
                                : "distortion by a slew limit, or an automatic gain",
                        volts_text(rms_volts), place_text(place)),
            place};
}

Finding outage_finding(Span place) {
    return {Finding::Kind::dropout,
            fmt::format("The loop vanishes between {:.0f} and {:.0f} s, although it went on playing.", place.from,
                        place.to),
            place};
}

Finding uncounted_loss_finding(Span place) {
    return {Finding::Kind::dropout,
            fmt::format("Samples are missing or wrong near {:.0f} s, too near an end of the recording to be counted.",
                        place.middle()),
            place};
}

Finding loss_finding(std::int64_t count, bool is_exact, bool left_trace, Span place) {
    const bool is_one = std::abs(count) == 1;
    return {count < 0 ? Finding::Kind::repeat : Finding::Kind::dropout,
            fmt::format("{}{} {} {} {}{}.", is_exact ? "" : "About ", std::abs(count),
                        is_one ? "sample is" : "samples are", count < 0 ? "repeated" : "missing", place_text(place),
                        left_trace || count < 0 ? "" : ", with no trace in the recording but a shift of the loop"),
            place,
            std::nullopt,
            "",
            left_trace && count > 0};
}

}  // namespace ecgtester
