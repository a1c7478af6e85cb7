// The terms of a linear model of a device's response to the quick loop. The model is their weighted sum.
//
// Most are filters of the differential signal: short delays, slow poles in both directions of time, and
// resonators at mains. They can describe any usual ECG filter, and are too few to describe a fault. The others take up
// what the common mode and the electrodes add in their sections.
#pragma once

#include <optional>
#include <span>

#include "instrument/dsp/periodic.hpp"
#include "instrument/dsp/regression.hpp"
#include "instrument/stimulus/probes/quick_layout.hpp"

namespace ecgtester::quick_loop {

/// The poles from which a high-pass is made up. One of a higher order rings, which real poles alone cannot follow.
inline constexpr std::array slow_time_constants{0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2};
inline constexpr std::array ringing_hertz{0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0};
constexpr double ringing_q = 1.5;

/// A part of the loop whose sine is too fast for the terms. It is demodulated instead.
struct FastPart {
    Span span;
    std::function<double(double time)> cycles;
    double beyond_band = seconds;  ///< From this time on, the terms have none of it.
};

class LoopTerms {
public:
    /// The samples have this rate, and have passed `prefilter` on top of the device.
    LoopTerms(double rate, FrequencyResponse prefilter, bool has_tracer);

    /// Up to here they hold all of the stimulus.
    [[nodiscard]] double top_hertz() const { return flat_share * band_; }
    [[nodiscard]] std::vector<FastPart> fast_parts() const;
    /// From 1 where a section begins or ends, to nearly 0 away from there. A sudden change reaches beyond the band.
    [[nodiscard]] double nearness_to_change(double time) const;

    [[nodiscard]] std::size_t filter_count() const { return filters_.size(); }
    /// The filters, and the terms for a step of the electrodes, which dies away long after its section has ended.
    [[nodiscard]] std::size_t first_count() const { return filters_.size() + slow_time_constants.size(); }
    [[nodiscard]] std::size_t count() const { return filters_.size() + sections_.size(); }
    /// How large each factor may be expected to be, for a device with a gain of 1. Unless its high-pass
    /// `may_ring`, the terms for that are held at zero.
    [[nodiscard]] std::vector<double> spreads(bool may_ring) const;

    /// Fills the first `first_count()` columns.
    void fill_first(Regression& regression, std::span<const Periodic::Position> times) const;
    /// Fills the others up to `count()`. What a section adds passes the device's filters too, so a first fit of those
    /// must be given.
    void fill_rest(Regression& regression, std::span<const Periodic::Position> times,
                   std::span<const double> first_fit);

    /// Each filter's own gain.
    [[nodiscard]] std::vector<Phasor> gains(double hertz) const;
    /// The model's output, without the prefilter.
    [[nodiscard]] Periodic response(std::span<const double> factors, bool with_tracer) const;

private:
    static constexpr double flat_share = 0.88;

    struct Filter {
        FrequencyResponse gain;
        double spread = 0;
        bool rings = false;
        std::optional<std::ptrdiff_t> delay{};  ///< In samples of the loop's signal, if that is all it does.
    };
    struct SectionTerm {
        Spectrum spectrum;
        bool passes_device = false;
    };

    [[nodiscard]] Spectrum band_limited(const Periodic& signal) const;
    [[nodiscard]] Phasor gain(std::span<const double> factors, double hertz) const;
    void add_filters();
    void add_sections();

    double band_;
    FrequencyResponse prefilter_;
    Spectrum played_;
    std::vector<Filter> filters_;
    std::vector<SectionTerm> sections_;
};

}  // namespace ecgtester::quick_loop
