#include "instrument/measure/programme/playback.hpp"

#include "instrument/analysis/model/dropouts.hpp"
#include "instrument/analysis/model/finding_texts.hpp"
#include "instrument/analysis/model/outliers.hpp"
#include "instrument/analysis/model/run_findings.hpp"
#include "instrument/analysis/timing/alignment.hpp"
#include "instrument/analysis/timing/marker_chain.hpp"
#include "instrument/analysis/timing/marker_finder.hpp"
#include "instrument/base/error.hpp"
#include "instrument/measure/quick/look.hpp"
#include "instrument/measure/quick/misread_export.hpp"
#include "instrument/measure/quick/setups.hpp"

namespace ecgtester::programme {
namespace {

std::vector<Landmark> markers_in(const std::vector<float>& values, double rate, std::span<const double> times) {
    const auto read = [&](std::int64_t first, std::size_t count) {
        const auto some = std::span{values}.subspan(static_cast<std::size_t>(first), count);
        return std::vector<double>{some.begin(), some.end()};
    };
    const DeviceSamples samples{std::ssize(values), read};
    constexpr std::int64_t piece = 1 << 20;
    MarkerFinder finder{rate};
    std::vector<Landmark> seen;
    for (std::int64_t first = 0; first < samples.count; first += piece)
        std::ranges::move(finder.find(samples, static_cast<double>(first), static_cast<double>(first + piece), 0),
                          std::back_inserter(seen));
    constexpr std::size_t most_seen = 5000;  // Tens of plays of any programme.
    seen.resize(std::min(seen.size(), most_seen));
    return chain_markers(seen, times, rate);
}

/// A model of a section holds only if the device can follow it: pulses and sweeps leave aliases.
bool can_be_modelled(const Run& run, double rate) {
    const Settings& s = run.setup.stimulus;
    constexpr double plain_share_of_rate = 0.2;
    const bool is_plain =
        s.function == Function::off || (s.function == Function::sinusoid && s.frequency < plain_share_of_rate * rate);
    return is_plain && run.is_small() && !run.is_for_meter && !run.direct_markers && s.differential.amplitude == 0;
}

}  // namespace

Playback::Playback(const Programme& programme, const Bench& bench, WholeExport file)
    : programme_(programme),
      bench_(bench),
      unit_(file.about.volts_per_unit == 0 ? "units" : "V"),
      rate_(file.about.stated_rate) {
    find_markers(std::move(file.values), file.about);
    // An electrode's resistance may delay a marker by this much.
    constexpr double by_electrodes = 1e-4;
    for (Landmark& marker : markers_) marker.deviation = std::hypot(marker.deviation, by_electrodes);
    const FittedClock fitted = fit_clock(markers_, rate_);
    clock_ = fitted.as_recorded();
    std::ranges::copy_if(fitted.jumps, std::back_inserter(jumps_),
                         [](const ClockJump& jump) { return jump.lost != 0; });
    for (const float value : values_) was_missing_.push_back(std::isnan(value));

    if (programme.has_loop) examine_loop();
    const Stretch rest = indices_of({programme.has_loop ? loop_seconds : 0, markers_.back().time + Markers::seconds});
    const auto is_missing = [&](std::size_t i) { return was_missing_[static_cast<std::size_t>(rest.first) + i]; };
    for (const Stretch& gap : stretches_where(static_cast<std::size_t>(rest.length()), is_missing))
        damage_.add(
            loss_finding(gap.length(), true, true, recorded_seconds({rest.first + gap.first, rest.first + gap.end})));
    for (const ClockJump& jump : jumps_)
        damage_.add(
            loss_finding(jump.lost, jump.is_exact, false, {jump.before.place / rate_, jump.after.place / rate_}));
    for (const Section& section : programme.sections) {
        if (!section.run.is_for_meter) examine(section);
    }
}

void Playback::find_markers(std::vector<float> values, const DeviceExport& file) {
    if (const std::optional<Finding> encoding = quick_loop::mend_encoding(values, rate_)) damage_.add(*encoding);
    values_ = in_volts(std::move(values), file.volts_per_unit);
    markers_ = markers_in(values_, rate_, programme_.markers);
    if (!markers_.empty()) return;
    if (const std::optional<double> rate = quick_loop::rate_that_fits(values_, InputSettings::max_rate)) {
        damage_.add(quick_loop::rate_finding({values_, *rate}, rate_));
        markers_ = markers_in(values_, rate_ = *rate, programme_.markers);
    }
    if (!markers_.empty()) return;
    throw Error(Fault::bad_format,
                "the suite's programme ({:.0f} s, version {}) is not to be found in it. Check the channel and wiring, "
                "that all was recorded, and which suite, board or stimulus file played",
                programme_.setup.acquisition.seconds, version);
}

void Playback::examine_loop() {
    const Stretch indices = indices_of({0, loop_seconds});
    const auto piece =
        std::span{values_}.subspan(static_cast<std::size_t>(indices.first), static_cast<std::size_t>(indices.length()));
    try {
        loop_ = std::make_shared<const quick_loop::LoopCapture>(
            quick_loop::examine_capture({piece, rate_}, {.unit = unit_, .start = recorded_seconds(indices).from}));
        for (const Finding& finding : QuickLook{bench_, loop().value()}.findings()) damage_.add(finding);
        modelled_seconds_ += loop_seconds;
    } catch (const Unmeasurable& reason) {
        damage_.add(
            {Finding::Kind::unexplained,
             fmt::format("The loop with which the programme begins was not checked for faults: {}.", reason.what())});
    }
}

std::optional<quick_loop::LoopRecording> Playback::loop() const {
    if (!loop_) return std::nullopt;
    return quick_loop::LoopRecording{loop_, quick_loop::graded_timeline(bench_, bench_.max_rate()),
                                     bench_.calibration()};
}

// The markers are part of what is modelled, so that even a silence has something to follow.
void Playback::examine(const Section& section) {
    find_flat_stretches(section);
    if (!can_be_modelled(section.run, rate_) || !reason_to_withhold(section).empty()) return;
    const Span times = section.span.widened(Markers::least_lead);
    Timeline timeline{bench_.max_rate()};
    for (const Step& step : programme_.setup.sequence) {
        if (step.seconds < times.from) step.change.apply(timeline.initial);
        if (times.holds(step.seconds))
            timeline.changes.push_back(
                {programme_.setup.acquisition.samples_in(step.seconds - times.from), step.change});
    }
    // A sine that starts or changes at once has more than the device's band in it, and the model misses that.
    std::vector<Span> edges;
    constexpr double ringing_seconds = 0.4;
    for (const TimedChange& entry : timeline.changes) {
        const double time = times.from + static_cast<double>(entry.index) / timeline.rate;
        edges.push_back(recorded_seconds(indices_of(Span{time, time}.widened(ringing_seconds))));
    }
    const auto is_telling = [&](const Finding& finding) {
        return finding.has_wrong_samples() && finding.kind != Finding::Kind::unexplained &&
               std::ranges::none_of(edges, [&](const Span& edge) { return edge.overlaps(finding.place.value()); });
    };
    Signals run{std::move(timeline), bench_.calibration(), response_during(times, times.from)};
    try {
        const std::optional<Alignment> alignment =
            find_alignment(run, run.between(0, Markers::least_lead + Markers::first_ahead));
        if (!alignment) return;
        run.align(*alignment);
        for (const Finding& finding : run_findings(run, {}, FileTime{indices_of(times).first, rate_})) {
            if (is_telling(finding)) add_finding(finding);
        }
        modelled_seconds_ += section.span.length();
    } catch (const Unmeasurable&) {
        // The section's own reading says what is wrong with a device that does not follow it.
    }
}

void Playback::find_flat_stretches(const Section& section) {
    const Stretch indices = indices_of(section.span);
    const auto values =
        std::span{values_}.subspan(static_cast<std::size_t>(indices.first), static_cast<std::size_t>(indices.length()));
    const double after_marker = section.span.from + Markers::first_ahead - Markers::guard_before / 4;
    const DropoutSearch search{rate_, indices_of({after_marker, after_marker}).first - indices.first,
                               !section.run.is_small()};
    for (const Stretch& dropout : find_dropouts(values, search)) {
        const Stretch held{indices.first + dropout.first, indices.first + dropout.end};
        const double value = values[static_cast<std::size_t>(dropout.first)];
        add_finding(finding_of({Finding::Kind::dropout, held, value}, held.length(), recorded_seconds(held), 1, {}));
    }
}

// Its samples then count as lost, so a reading goes around them or is withheld.
void Playback::add_finding(const Finding& finding) {
    const Span place = finding.place.value();
    const auto index_at = [&](double seconds) {
        return std::clamp<std::ptrdiff_t>(std::lround(seconds * rate_), 0, std::ssize(values_));
    };
    const auto is_known = [&](const Finding& other) {
        return other.place && other.place->overlaps(place.widened(1 / rate_));
    };
    if (std::ranges::any_of(damage_.findings, is_known)) return;
    std::fill(values_.begin() + index_at(place.from), values_.begin() + index_at(place.to), NAN);
    damage_.add(finding);
}

std::size_t Playback::wrong_places() const {
    return static_cast<std::size_t>(std::ranges::count_if(damage_.findings, [&](const Finding& finding) {
        if (!finding.has_wrong_samples()) return false;
        const auto middle = static_cast<std::size_t>(std::max(0.0, finding.place.value_or(Span{}).middle() * rate_));
        return !finding.place || finding.kind != Finding::Kind::dropout || middle >= was_missing_.size() ||
               !was_missing_[middle];
    }));
}

Stretch Playback::indices_of(Span times) const {
    const auto index_at = [&](double time) {
        return std::clamp<std::int64_t>(std::llround(clock_.index_at(time)), 0, std::ssize(values_));
    };
    return {index_at(times.from), std::max(index_at(times.from), index_at(times.to))};
}

Span Playback::recorded_seconds(Stretch indices) const {
    return {static_cast<double>(indices.first) / rate_, static_cast<double>(indices.end) / rate_};
}

std::unique_ptr<Response> Playback::response_during(Span times, double zero) const {
    const Stretch indices = indices_of(times);
    DeviceClock clock{{}, clock_.timing, clock_.rate_doubt};
    const auto add_knot = [&](double seconds) {
        clock.knots.push_back({clock_.index_at(seconds) - static_cast<double>(indices.first), seconds - zero});
    };
    // The ends may lie beyond a jump, and the markers do not.
    const Span inner = times.widened(-Markers::least_lead);
    add_knot(inner.from);
    for (const DeviceClock::Knot& knot : clock_.knots) {
        if (inner.widened(-Markers::seconds).holds(knot.seconds)) add_knot(knot.seconds);
    }
    add_knot(inner.to - Markers::seconds);
    return device_response(samples_in_memory({values_.begin() + indices.first, values_.begin() + indices.end}, unit_),
                           std::move(clock), bench_.max_rate());
}

std::string Playback::reason_to_withhold(const Section& section) const {
    const Span between_markers =
        Span{section.span.from, section.span.to - Markers::seconds}.widened(-Markers::guard_after);
    if (markers_.front().time > between_markers.from || markers_.back().time < between_markers.to)
        return fmt::format("the recording lacks this part of the programme, from {:.0f} to {:.0f} s", section.span.from,
                           section.span.to);
    const auto jump = std::ranges::find_if(jumps_, [&](const ClockJump& each) {
        return between_markers.overlaps({each.before.time, each.after.time});
    });
    if (jump != jumps_.end()) {
        return fmt::format("withheld, since samples were lost or repeated between {:.1f} and {:.1f} s of the recording",
                           jump->before.place / rate_, jump->after.place / rate_);
    }
    return {};
}

std::unique_ptr<Signals> Playback::run_of(const Section& section) const {
    if (const std::string reason = reason_to_withhold(section); !reason.empty()) throw Unmeasurable("{}", reason);
    auto run = std::make_unique<Signals>(section.run.record(bench_.calibration()),
                                         response_during(section.span.widened(Markers::least_lead), section.start));
    run->set_place_in_file(clock_.index_at(section.start) / rate_);
    return run;
}

}  // namespace ecgtester::programme
