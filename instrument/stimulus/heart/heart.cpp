#include "instrument/stimulus/heart/heart.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace ecgtester {
namespace {

/// Far below a sample, and far above the rounding of a week's seconds.
constexpr double instant = 1e-7;

/// No beat lasts longer, from its P wave to the end of its T.
constexpr double longest_beat = 1.6;

std::span<const Beat> under_way(const std::vector<Beat>& beats, double time) {
    const auto last = std::ranges::upper_bound(beats, time, {}, &Beat::onset);
    return {std::ranges::lower_bound(beats.begin(), last, time - longest_beat, {}, &Beat::onset), last};
}

double background_of(const RhythmPattern& pattern, double time, const LeadView& view) {
    return pattern.background(time) *
           (pattern.rhythm() == Rhythm::ventricular_fibrillation ? view.ventricular : view.p);
}

char label_of(const Beat& beat) {
    switch (beat.qrs) {
        case Beat::Qrs::ventricular: return 'V';
        case Beat::Qrs::escape: return 'E';
        case Beat::Qrs::left_block: return 'L';
        case Beat::Qrs::right_block: return 'R';
        case Beat::Qrs::paced: return '/';
        default: return beat.p_wave == Beat::PWave::ectopic ? 'A' : 'N';
    }
}

}  // namespace

void Heart::retime(double now, const Settings& settings) {
    const RhythmPattern pattern{settings};
    if (pattern == pattern_) return;
    const std::vector<Beat> around = beats_around(now);
    const auto next = std::ranges::lower_bound(around, now - instant, {}, &Beat::onset);
    carried_.assign(around.begin(), next);

    double start = now;
    double position = 0;  // of the next beat, in periods from the origin
    for (const Beat& beat : carried_) {
        if (beat.qrs != Beat::Qrs::none) start = std::max(start, BeatShape{beat, settings.ecg}.end());
    }
    if (pattern.rhythm() == pattern_.rhythm() && next != around.end()) {
        // What is left of the wait passes at the new rate, as a phase would.
        position = (next->onset - origin_) / pattern_.period();
        start =
            std::max(std::min(start, next->onset), now + (next->onset - now) * pattern.period() / pattern_.period());
    }
    std::erase_if(carried_, [&](const Beat& beat) { return beat.onset < now - longest_beat; });
    earlier_ = {pattern_, origin_, now};
    pattern_ = pattern;
    first_onset_ = start;
    origin_ = start - position * pattern_.period();
    cached_.clear();
}

double Heart::volts(double time, const Settings& settings, const LeadView& view) const {
    constexpr double fade_seconds = 0.05;
    double background = background_of(pattern_, time - origin_, view);
    // At time zero nothing has played yet.
    if (const double fade = (time - earlier_.until) / fade_seconds; fade < 1 && earlier_.until > 0) {
        background = std::lerp(background_of(earlier_.pattern, time - earlier_.origin, view), background, fade);
    }
    double volts = settings.amplitude * background;
    for (const Beat& beat : under_way(beats_around(time), time))
        volts += BeatShape{beat, settings.ecg}.volts(time, settings.amplitude, view);
    return volts;
}

// A pulse is a whole number of samples wide, so that it always has its full height. The pacer fires where the atria or
// the ventricles are due, whether or not they answer.
double Heart::pacer_volts(std::uint64_t index, std::uint32_t rate, const Settings& settings) const {
    const Pacer& pacer = settings.pacer;
    if (pacer.mode == PacerMode::off) return 0;
    const auto sample = static_cast<double>(index);
    const auto fires = [&](double time) {
        const double into = sample - std::round(time * rate + instant);
        return into >= 0 && into < pacer.samples_at(rate);
    };
    const double now = (sample + 0.5) / rate;
    if (pacer.mode == PacerMode::asynchronous) {
        return fires(std::floor(now * pacer.pulses_per_minute / 60) * 60 / pacer.pulses_per_minute) ? pacer.amplitude
                                                                                                    : 0;
    }
    for (const Beat& beat : under_way(beats_around(now), now)) {
        const bool has_atria = beat.pr > 0;
        if (pacer.mode != PacerMode::ventricular && has_atria && fires(beat.onset)) return pacer.amplitude;
        if (pacer.mode != PacerMode::atrial && beat.is_due() && fires(BeatShape{beat, settings.ecg}.qrs_onset()))
            return pacer.amplitude;
    }
    return 0;
}

void Heart::list_beats(double from, double to, const Ecg& ecg, std::vector<BeatTime>& out) const {
    std::vector<Beat> beats = carried_;
    for (std::int64_t number = cycle_at(from - longest_beat); number <= cycle_at(to); ++number, beats.clear()) {
        add_cycle(number, beats);
        for (const Beat& beat : beats) {
            const double peak = BeatShape{beat, ecg}.peak();
            if (beat.qrs != Beat::Qrs::none && peak >= from - instant && peak < to - instant)
                out.push_back({peak, label_of(beat)});
        }
    }
}

std::int64_t Heart::cycle_at(double time) const {
    return static_cast<std::int64_t>(std::floor((std::max(time, first_onset_) - origin_) / pattern_.cycle_seconds()));
}

void Heart::add_cycle(std::int64_t number, std::vector<Beat>& beats) const {
    for (Beat beat : pattern_.cycle(number)) {
        beat.onset += origin_ + static_cast<double>(number) * pattern_.cycle_seconds();
        if (beat.onset >= first_onset_ - instant) beats.push_back(beat);
    }
}

const std::vector<Beat>& Heart::beats_around(double time) const {
    const std::int64_t number = cycle_at(time);
    if (number != cached_cycle_ || cached_.empty()) {
        cached_cycle_ = number;
        cached_ = carried_;
        for (std::int64_t near = number - 2; near <= number + 1; ++near) add_cycle(near, cached_);
    }
    return cached_;
}

}  // namespace ecgtester
