#include "instrument/analysis/signals.hpp"

#include <algorithm>
#include <utility>

#include "instrument/analysis/logged_input.hpp"

namespace ecgtester {
namespace {

Timeline keeping_only(Signals::Part part, Timeline timeline) {
    if (part == Signals::Part::differential) return timeline;
    Change silence;
    silence.set([](Settings& s) -> auto& { return s.differential.offset; }, 0);
    if (part == Signals::Part::function) {
        silence.set([](Settings& s) -> auto& { return s.differential.amplitude; }, 0);
        for (const auto artefact :
             {&Artefacts::muscle, &Artefacts::wander, &Artefacts::respiration, &Artefacts::motion}) {
            silence.set([=](Settings& s) -> auto& { return s.artefacts.*artefact; }, 0);
        }
    }
    silence.apply(timeline.initial);
    for (TimedChange& entry : timeline.changes) entry.change.merge(silence);
    return timeline;
}

}  // namespace

Signals::Signals(const RunLog& log, RunId id, std::size_t channel)
    : record_(log.read(id)), folder_(log.folder(id)), channel_(channel) {
    if (const auto& input = record_.summary.input) {
        set_clock(clock_by_arrival(*input, input->settings.rate));
    } else {
        read_through(adc_response(log, record_.summary));
    }
}

Signals::Signals(Timeline timeline, const Calibration& calibration, std::unique_ptr<Response> response)
    : record_{.summary = {.state = RunState::complete, .rate = timeline.rate, .calibration = calibration},
              .timeline = std::move(timeline)},
      is_open_ended_(true) {
    read_through(std::move(response));
}

Signals::Signals(RunRecord record, std::unique_ptr<Response> response) : record_(std::move(record)) {
    read_through(std::move(response));
}

void Signals::read_through(std::unique_ptr<Response> response) {
    response_ = std::move(response);
    RunSummary& run = record_.summary;
    if (is_open_ended_) run.samples = static_cast<std::uint64_t>(std::max<std::int64_t>(response_->extent().end, 0));
    calibration_ = readout().digital ? run.calibration.without_adc() : run.calibration;
    alignment_ = {};
    lag_ = 0;
    restrict_to(0, stimulus_end());
    if (chosen_samples_) select_samples(*chosen_samples_);
}

DeviceSamples Signals::device_samples() const {
    return replaced_samples_ ? *replaced_samples_
                             : logged_samples(folder_.value(), record_.summary.input.value(), channel_);
}

MeterLog Signals::meter_log() const {
    return meter_log_.placed(
        [&](double index) { return static_cast<double>(moment_of(std::llround(index))) / rate(); });
}

void Signals::select_samples(Stretch indices) {
    chosen_samples_ = indices;
    const Stretch moments = response_->moments_of(indices);
    restrict_to(moments.first - lag_, moments.end - lag_);
}

// The ADC cannot be early. A device's own samples may have been placed too soon.
void Signals::align(const Alignment& alignment) {
    alignment_ = alignment;
    const std::int64_t before =
        std::exchange(lag_, samples_in(readout().digital ? alignment.seconds : std::max(0.0, alignment.seconds)));
    restrict_to(std::max(first_ + before - lag_, -static_cast<std::int64_t>(record_.delay_samples)),
                std::min(end_ + before - lag_, stimulus_end()));
}

void Signals::restrict_to(std::int64_t first, std::int64_t end) {
    const Stretch recorded = response_->extent();
    end_ = std::clamp(end, recorded.first - lag_, recorded.end - lag_);
    first_ = std::clamp(first, recorded.first - lag_, end_);
}

void Signals::require_band(double hertz) const {
    if (hertz < readout().bandwidth) return;
    throw Unmeasurable("at {:.4g} samples a second, {:g} Hz cannot be told from its alias; the most is {:.3g} Hz",
                       std::min(readout().rate, rate()), hertz, readout().bandwidth);
}

std::vector<double> Signals::output(Stretch stretch, Gaps gaps) const {
    if (gaps == Gaps::refuse) require_whole(stretch);
    std::vector<double> values = response_->values(lagged(stretch));
    if (gaps != Gaps::mark) return values;
    for (const Stretch& gap : this->gaps(stretch))
        std::fill_n(values.begin() + static_cast<std::ptrdiff_t>(gap.first - stretch.first), gap.length(), NAN);
    return values;
}

std::vector<Stretch> Signals::gaps(Stretch stretch) const {
    std::vector<Stretch> found;
    in_pieces(stretch.first, stretch.end, [&](std::int64_t first, std::size_t count) {
        for (const Stretch& gap : response_->gaps(lagged({first, first + static_cast<std::int64_t>(count)}))) {
            if (found.empty() || found.back().end < gap.first - lag_) found.push_back({gap.first - lag_, 0});
            found.back().end = gap.end - lag_;
        }
    });
    return found;
}

void Signals::require_whole(Stretch stretch) const {
    const std::vector<Stretch> found = gaps(stretch);
    if (found.empty()) return;
    throw LostSamples("withheld, since samples are missing or wrong near {:.1f} s, where this reading needs them all",
                      place_in_file_ + static_cast<double>(found.front().first + found.front().end) / 2 / rate());
}

std::vector<double> Signals::stimulus(Part part, std::int64_t first, std::size_t count) {
    const std::vector<wire::Outputs> outputs =
        render(part == Part::common_mode ? Part::differential : part, first, count);
    std::vector<double> volts(count);
    std::ranges::transform(outputs, volts.begin(), [&](const wire::Outputs& out) {
        return part == Part::common_mode ? calibration().common_mode(out) : share_ * calibration().differential(out);
    });
    return volts;
}

std::vector<wire::Outputs> Signals::applied(std::int64_t first, std::size_t count) {
    return render(Part::differential, first, count);
}

void Signals::in_pieces(std::int64_t from, std::int64_t to,
                        const std::function<void(std::int64_t, std::size_t)>& visit) {
    constexpr std::int64_t piece = 16384;
    for (; from < to; from += piece) visit(from, static_cast<std::size_t>(std::min(piece, to - from)));
}

std::vector<wire::Outputs> Signals::render(Part part, std::int64_t first, std::size_t count) {
    if (!timeline_) timeline_ = folder_ ? with_waveforms(record_.timeline, *folder_) : record_.timeline;
    std::optional<Renderer>& renderer = renderers_.at(static_cast<std::size_t>(part));
    if (!renderer) renderer.emplace(keeping_only(part, *timeline_), calibration());
    const std::int64_t index = first + static_cast<std::int64_t>(record_.delay_samples);
    const auto before_start =
        static_cast<std::size_t>(std::clamp<std::int64_t>(-index, 0, static_cast<std::int64_t>(count)));
    std::vector<wire::Outputs> outputs(
        count, before_start > 0 ? resting_outputs(timeline_->initial, calibration()) : wire::Outputs{});
    renderer->render(static_cast<std::uint64_t>(std::max<std::int64_t>(index, 0)),
                     std::span{outputs}.subspan(before_start));
    return outputs;
}

}  // namespace ecgtester
