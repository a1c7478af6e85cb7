#include "instrument/analysis/model/loop/terms.hpp"

#include <algorithm>

#include "instrument/analysis/timing/loop/loop_signal.hpp"
#include "instrument/stimulus/probes/probes.hpp"

namespace ecgtester::quick_loop {
namespace {

/// It holds mains and its notch with room to spare. A wider band would need more delays, and finer timing.
constexpr double widest_band = 110;
constexpr double band_share_of_rate = 0.47;
constexpr double usual_notch_width = 5;
constexpr double signal_step = seconds / signal_samples;

void fill_column(std::span<float> column, const Periodic& signal, std::span<const Periodic::Position> times,
                 std::ptrdiff_t delay = 0) {
    for (std::size_t row = 0; row < column.size(); ++row)
        column[row] = static_cast<float>(signal.at(times[row], delay));
}

/// One pole, `width` wide in hertz, whose peak has the phase of `turn`.
FrequencyResponse resonator(double centre, double width, Phasor turn) {
    const auto pole = [=](double hertz) { return turn / Phasor{1, 2 * (hertz - centre) / width}; };
    return [pole](double hertz) { return pole(hertz) + std::conj(pole(-hertz)); };
}

/// The sidebands of a sine that is switched on and off must fit in the band too.
bool is_too_fast(const Section& section, double band) { return section.common_mode_hertz > 0.7 * band; }

}  // namespace

LoopTerms::LoopTerms(double rate, FrequencyResponse prefilter, bool has_tracer)
    : band_(std::min(widest_band, band_share_of_rate * rate)),
      prefilter_(std::move(prefilter)),
      played_(band_limited(differential_signal(has_tracer))) {
    add_filters();
    add_sections();
}

void LoopTerms::add_filters() {
    constexpr double longest_delay = 0.2;  // A sharp low-pass rings about this long, perhaps both ways.
    constexpr double usual_decay = 0.04;
    const auto spacing = static_cast<std::ptrdiff_t>(band_share_of_rate / band_ / signal_step);
    const auto reach = static_cast<std::ptrdiff_t>(longest_delay / signal_step) / spacing;
    for (std::ptrdiff_t tap = -reach; tap <= reach; ++tap) {
        const double delay = static_cast<double>(tap * spacing) * signal_step;
        filters_.push_back({[delay](double hertz) { return std::polar(1.0, -two_pi * hertz * delay); },
                            std::exp(-std::abs(delay) / usual_decay), false, tap * spacing});
    }
    for (const double direction : {1, -1}) {
        // Larger factors could cancel the baseline's terms, and both would then run wild to fit some other misfit.
        constexpr double slow_spread = 0.05;
        for (const double time_constant : slow_time_constants) {
            filters_.push_back({[=](double hertz) {
                                    return 1.0 / Phasor{1, direction * two_pi * hertz * time_constant};
                                },
                                slow_spread});
        }
        for (const double centre : ringing_hertz) {
            for (const bool is_band_pass : {false, true}) {
                const auto gain = [=](double hertz) {
                    const Phasor s{0, direction * hertz / centre};
                    return (is_band_pass ? s : 1) / (1.0 + s / ringing_q + s * s);
                };
                filters_.push_back({gain, slow_spread, true});
            }
        }
    }
    // A digital notch is off mains by as much as the device's clock is. A negative width rings backwards in time.
    constexpr std::array<std::pair<double, double>, 6> offsets_and_widths{
        {{-1, 2}, {0, 1.5}, {1, 2}, {0, 6}, {0, -2}, {0, -6}}};
    for (const Section& section : mains) {
        for (const auto& [offset, width] : offsets_and_widths) {
            for (const Phasor turn : {Phasor{1}, Phasor{0, 1}}) {
                filters_.push_back({resonator(section.common_mode_hertz + offset, width, turn), 1});
            }
        }
    }
}

void LoopTerms::add_sections() {
    const auto burst = [&](Span span, double hertz, double phase) {
        return band_limited(
            loop_signal([=](double time) { return span.holds(time) ? level * sine(hertz * time + phase) : 0; }));
    };
    const Spectrum step = burst(large_bridge.span, 0, 0.25);
    for (const double time_constant : slow_time_constants)
        sections_.push_back({step.filtered([=](double hertz) {
            return 1.0 / Phasor{1, two_pi * hertz * time_constant};
        })});
    for (const Section& section : sections) {
        const bool has_electrodes = section.ohms[0] > 0;
        const double hertz = section.common_mode_hertz > 0 ? section.common_mode_hertz : section.differential_hertz;
        if ((section.common_mode_hertz == 0 && !has_electrodes) || is_too_fast(section, band_)) continue;
        for (const double phase : {0.0, 0.25}) {
            sections_.push_back({burst(section.span, hertz, phase), true});
            if (section.common_mode_hertz > 0) sections_.push_back({sections_.back().spectrum, false});
        }
        if (section.common_mode_hertz >= mains.front().common_mode_hertz) {
            // A notch lets a burst's edges through, and hum may hide its width from the first fit.
            const Spectrum plain = burst(section.span, hertz, 0);
            for (const Phasor turn : {Phasor{1}, Phasor{0, 1}})
                sections_.push_back({plain.filtered(resonator(hertz, usual_notch_width, turn)), false});
        }
        if (has_electrodes) sections_.push_back({burst(section.span, 0, 0.25), true});  // A bias current's step.
    }
}

Spectrum LoopTerms::band_limited(const Periodic& signal) const {
    return Spectrum{signal, band_}.filtered(
        [&](double hertz) { return hump(0.5 + std::max(0.0, hertz / band_ - flat_share) / (1 - flat_share) / 2); });
}

std::vector<FastPart> LoopTerms::fast_parts() const {
    constexpr double ringing = 0.1;
    std::vector<FastPart> parts{
        {Span{sweep_probe::time_of(top_hertz()), sweep_probe::seconds + ringing}.later_by(sweep.from),
         [](double time) { return sweep_probe::moment_at(time - sweep.from).cycles; },
         sweep.from + sweep_probe::time_of(band_) + ringing}};
    for (const Section& section : mains) {
        if (is_too_fast(section, band_))
            parts.push_back({section.span, [hertz = section.common_mode_hertz](double time) { return hertz * time; }});
    }
    return parts;
}

double LoopTerms::nearness_to_change(double time) const {
    time = within_loop(time);
    double distance = std::min(time, seconds - time);
    for (const Section& section : sections)
        distance = std::min({distance, std::abs(time - section.span.from), std::abs(time - section.span.to)});
    const double width = 2 / band_;
    return 1 / (1 + std::pow(distance / width, 2));
}

std::vector<double> LoopTerms::spreads(bool may_ring) const {
    constexpr double section_spread = 10;
    std::vector<double> all(count(), section_spread);
    std::ranges::transform(filters_, all.begin(), [&](const Filter& filter) {
        return filter.rings && !may_ring ? Regression::unused : filter.spread;
    });
    return all;
}

void LoopTerms::fill_first(Regression& regression, std::span<const Periodic::Position> times) const {
    const Spectrum seen = played_.filtered(prefilter_);
    const Periodic plain = seen.signal();
    for (std::size_t term = 0; const Filter& filter : filters_) {
        if (filter.delay) {
            fill_column(regression.column(term++), plain, times, *filter.delay);
        } else {
            fill_column(regression.column(term++), seen.filtered(filter.gain).signal(), times);
        }
    }
    for (std::size_t term = filters_.size(); term < first_count(); ++term)
        fill_column(regression.column(term), sections_[term - filters_.size()].spectrum.filtered(prefilter_).signal(),
                    times);
}

void LoopTerms::fill_rest(Regression& regression, std::span<const Periodic::Position> times,
                          std::span<const double> first_fit) {
    const double unit = std::abs(gain(first_fit, direct.differential_hertz));
    std::vector<Phasor> device;
    for (int harmonic = 0; harmonic <= band_ * seconds; ++harmonic)
        device.push_back(unit > 0 ? gain(first_fit, harmonic / seconds) / unit : 0);
    const auto through_device = [&](double hertz) {
        return device.at(static_cast<std::size_t>(std::lround(hertz * seconds)));
    };
    for (std::size_t term = first_count();
         SectionTerm & section : std::span{sections_}.subspan(first_count() - filters_.size())) {
        if (std::exchange(section.passes_device, false)) section.spectrum = section.spectrum.filtered(through_device);
        fill_column(regression.column(term++), section.spectrum.filtered(prefilter_).signal(), times);
    }
}

std::vector<Phasor> LoopTerms::gains(double hertz) const {
    std::vector<Phasor> each;
    for (const Filter& filter : filters_) each.push_back(filter.gain(hertz));
    return each;
}

Phasor LoopTerms::gain(std::span<const double> factors, double hertz) const {
    Phasor sum;
    for (std::size_t term = 0; term < filters_.size(); ++term) sum += factors[term] * filters_[term].gain(hertz);
    return sum;
}

Periodic LoopTerms::response(std::span<const double> factors, bool with_tracer) const {
    Spectrum sum = (with_tracer ? played_ : band_limited(differential_signal(false))).filtered([&](double hertz) {
        return gain(factors, hertz);
    });
    for (std::size_t i = 0; i < sections_.size(); ++i) sum.add(sections_[i].spectrum, factors[filters_.size() + i]);
    return sum.signal();
}

}  // namespace ecgtester::quick_loop
