#include "instrument/analysis/model/run_findings.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/analysis/events.hpp"
#include "instrument/analysis/model/clipping.hpp"
#include "instrument/analysis/model/fidelity.hpp"
#include "instrument/analysis/model/finding_texts.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/dsp/steady_tones.hpp"

namespace ecgtester {
namespace {

/// Holds a run against its model a window at a time, at no more than 1 kHz, so its length costs no memory.
class RunExaminer {
public:
    RunExaminer(Signals& run, const LinearModel& model, FileTime file)
        : run_(run),
          file_(file),
          model_(model),
          events_(find_events(run)),
          stride_(std::llround(std::ceil(run.readout().rate / 1000))),
          rate_(run.readout().rate / static_cast<double>(stride_)) {}

    void examine(Stretch window) {
        std::vector<double> left(static_cast<std::size_t>(window.length()), NAN);
        model_.replay(window, [&](const LinearModel::Sample& sample) {
            left[static_cast<std::size_t>(sample.index - window.first)] = sample.output - sample.predicted;
        });
        const Stretch indices = run_.indices_of(window);
        const std::vector<double> taken = run_.samples(window);
        std::vector<double> seen;
        std::vector<double> due;
        Residual residual{rate_, std::max(run_.resolution() / std::sqrt(12), least_share * model_.predicted_rms())};
        for (std::int64_t i = 0; i < std::ssize(taken); i += stride_) {
            const std::int64_t moment = std::clamp(run_.moment_of(indices.first + i), window.first, window.end - 1);
            seen.push_back(taken[static_cast<std::size_t>(i)]);
            residual.values.push_back(left[static_cast<std::size_t>(moment - window.first)]);
            residual.excused.push_back(is_disturbed(moment) ? HUGE_VAL : 0);
            due.push_back(seen.back() - residual.values.back());
        }
        bridge_lost(due, 0);
        take_out_tones(residual.values, due);
        const std::vector<double> level = running_median(due, static_cast<std::size_t>(rate_));
        for (std::size_t i = 0; i < due.size(); ++i) residual.envelope.push_back(due[i] - level[i]);
        residual.envelope = running_peak(residual.envelope, static_cast<std::size_t>(ringing_seconds * rate_));
        describe(seen, due, residual, static_cast<double>(indices.first));
    }

    Damage damage;

private:
    /// The model is not good to less than this share of the signal, and leaves lines of that size if the signal
    /// repeats.
    static constexpr double least_share = 0.005;
    static constexpr double ringing_seconds = 0.1;

    /// The model knows nothing of a change of the electrodes or of an offset, nor of what came before the run.
    [[nodiscard]] bool is_disturbed(std::int64_t moment) const {
        const std::int64_t ringing = run_.samples_in(ringing_seconds);
        const auto follows = [&](const Event& event) {
            return moment >= event.index - ringing && moment < event.index + run_.samples_in(1);
        };
        return moment < run_.first() + 2 * ringing || moment > run_.end() - 2 * ringing ||
               std::ranges::any_of(events_, follows);
    }

    void take_out_tones(std::vector<double>& residual, std::vector<double>& due) {
        for (const double hertz : find_steady_tones(residual, rate_, 4 * least_share * model_.predicted_rms())) {
            const SteadyTone tone = follow_tone(residual, rate_, hertz);
            // A line that the stimulus has too is only the model's error there.
            if (tone.peak > follow_tone(due, rate_, hertz).peak)
                damage.add(tone_finding(hertz, tone.peak / model_.gain()));
            for (std::size_t i = 0; i < due.size(); ++i) {
                residual[i] -= tone.wave(static_cast<double>(i));
                due[i] += tone.wave(static_cast<double>(i));
            }
        }
    }

    void describe(const std::vector<double>& seen, std::vector<double>& due, const Residual& residual, double first) {
        std::vector<bool> trusted;
        for (const double value : residual.values) trusted.push_back(!std::isnan(value));
        const Outliers outliers = find_outliers(residual, trusted);
        Moments range;
        for (std::size_t i = 0; i < seen.size(); ++i) {
            if (trusted[i]) range.add(seen[i]);
            due[i] += outliers.slow[i];
        }
        const auto seconds = [&](Stretch places) {
            const auto time_of = [&](std::int64_t place) {
                return (first + static_cast<double>(file_.first + place * stride_)) / file_.rate;
            };
            return Span{time_of(places.first), time_of(places.end)};
        };
        for (const SampleFault& fault :
             name_faults({seen, due, residual, outliers, {}, run_.resolution(), range.lowest(), range.highest()}))
            damage.add(finding_of(fault, fault.samples.length() * stride_, seconds(fault.samples), model_.gain(), {}));
        for (const Stretch& missing : stretches_where(seen.size(), [&](std::size_t i) { return std::isnan(seen[i]); }))
            damage.add(loss_finding(missing.length() * stride_, stride_ == 1, true, seconds(missing)));
    }

    Signals& run_;
    FileTime file_;
    const LinearModel& model_;
    std::vector<Event> events_;
    std::int64_t stride_;
    double rate_;
};

}  // namespace

std::vector<Finding> run_findings(Signals& run, const std::vector<ClockJump>& jumps, std::optional<FileTime> file) {
    const LinearModel model = responding_model(run, Signals::Part::without_offset);
    RunExaminer examiner{run, model, file.value_or(FileTime{0, run.readout().rate})};
    for (const Stretch& stretch : connected_stretches(run)) {
        constexpr double least_window_seconds = 30;
        const std::int64_t windows = std::max<std::int64_t>(1, stretch.length() / run.samples_in(least_window_seconds));
        const auto start = [&](std::int64_t window) { return stretch.first + stretch.length() * window / windows; };
        for (std::int64_t window = 0; window < windows; ++window) examiner.examine({start(window), start(window + 1)});
    }
    Damage& damage = examiner.damage;
    for (const ClockJump& jump : jumps) {
        const Span place{jump.before.place / run.readout().rate, jump.after.place / run.readout().rate};
        std::erase_if(damage.findings,
                      [&](const Finding& other) { return other.place && place.overlaps(*other.place); });
        damage.add(loss_finding(jump.lost, jump.is_exact, false, place));
    }
    if (const Misfit misfit = misfit_of(run, model); !misfit.warning.empty())
        damage.add(
            {Finding::Kind::clipping,
             "The peaks of the output fall short of a linear model's: it clips, or is not linear in some other way."});
    return damage.findings;
}

}  // namespace ecgtester
