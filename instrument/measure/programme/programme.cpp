#include "instrument/measure/programme/programme.hpp"

#include <array>
#include <nlohmann/json.hpp>
#include <random>

#include "instrument/analysis/logged_input.hpp"
#include "instrument/measure/meter.hpp"
#include "instrument/measure/quick/setups.hpp"
#include "instrument/stimulus/change_json.hpp"
#include "instrument/stimulus/conflicts.hpp"
#include "instrument/stimulus/probes/probes.hpp"
#include "instrument/stimulus/renderer.hpp"
#include "instrument/stimulus/shapes.hpp"

namespace ecgtester::programme {
namespace {

constexpr double slowest_time_constant = 1 / (two_pi * 0.05);
/// The largest signal that the standards ask a device to pass.
constexpr double largest_ordinary = 5.5e-3;

Settings final_settings(const Setup& setup) {
    Settings settings = setup.stimulus;
    for (const Step& step : setup.sequence) step.change.apply(settings);
    return settings;
}

/// The same offsets and electrodes, with nothing that moves.
Settings at_rest(Settings settings, bool direct) {
    settings.function = Function::off;
    settings.file = nullptr;
    settings.pacer.mode = PacerMode::off;
    settings.artefacts = {};
    settings.common_mode.amplitude = settings.differential.amplitude = 0;
    settings.leads_open = {};
    for (Electrode& electrode : settings.electrodes) {
        electrode.resistor.shape = electrode.capacitor.shape = Shape::constant;
        if (direct) electrode.ohms.level = 0;
    }
    return settings;
}

std::pair<double, double> ohms_of(const Settings& settings) {
    return {settings.electrodes[0].ohms.level, settings.electrodes[1].ohms.level};
}

/// It may leave the device on a rail.
bool is_large(const Run& run) {
    const auto opens_a_lead = [](const Step& step) { return step.change.applied_to({}).leads_open != Leads{}; };
    return run.peak > largest_ordinary || std::ranges::any_of(run.setup.sequence, opens_a_lead);
}

/// The runs on one offset stay together, and the device's bias current turns unequal electrodes into an offset too.
auto harshness(const Run& run) {
    const double offset = run.setup.stimulus.differential.offset;
    const auto [positive, negative] = ohms_of(run.setup.stimulus);
    return std::tuple{!run.is_for_meter, std::abs(offset) > largest_ordinary,
                      is_large(run),     std::abs(offset),
                      -offset,           positive != negative,
                      positive > 0};
}

/// Of what defines the programme and cannot differ from one computer's arithmetic to another's.
std::vector<std::int64_t> outline_of(const std::vector<Run>& runs) {
    std::vector<std::int64_t> outline{version};
    for (const Run& run : runs) {
        const Settings& s = run.setup.stimulus;
        outline.insert(outline.end(),
                       {static_cast<std::int64_t>(s.function), std::llround(run.setup.acquisition.seconds),
                        std::llround(1e6 * s.amplitude), std::llround(1e6 * s.differential.offset),
                        std::llround(s.frequency), std::llround(s.ecg.beats_per_minute)});
    }
    return outline;
}

class Arranger {
public:
    Arranger(const Bench& bench, const std::vector<std::int64_t>& outline, bool has_loop)
        : rate_(bench.max_rate()),
          quiet_(bench.quiet_setup().stimulus),
          programme_{has_loop ? quick_loop::repeating_setup(bench, loop_seconds) : bench.quiet_setup(), has_loop},
          // Each value is that of the middle of its sample, so that the DAC's hold does not delay the marker.
          marker_(sampled_waveform("marker", rate_, Markers::seconds, [half = 0.5 / rate_](double time) {
              return Markers::volts * Markers::envelope(time + half) * sine(Markers::cycles(time + half));
          })) {
        std::seed_seq seed(outline.begin(), outline.end());
        staggers_.seed(seed);
        std::erase_if(programme_.setup.sequence, [](const Step& step) { return step.seconds >= loop_seconds; });
        if (has_loop) pass(loop_seconds);
    }

    void add(Run run) {
        const Setup& setup = run.setup;
        const Settings before = at_rest(setup.stimulus, run.direct_markers);
        const Settings after = at_rest(final_settings(setup), run.direct_markers);
        settle(before, run.is_for_meter);
        if (run.is_for_meter) lead_meter_to(setup);
        const double from = seconds();
        if (!run.is_for_meter) mark(before, Markers::guard_before);
        play(setup.stimulus, setup.acquisition.delay);
        const double start = seconds();
        for (const Step& step : setup.sequence) {
            if (step.seconds < setup.acquisition.seconds)
                programme_.setup.sequence.push_back(
                    {start + static_cast<double>(samples_in(step.seconds)) / rate_, step.change});
        }
        pass(setup.acquisition.seconds + tail_seconds);
        if (!run.is_for_meter) {
            play(after, Markers::guard_after);
            mark(after, 0);
        }
        // A device that clips a large signal keeps more of it than a linear one would.
        constexpr double allowance_for_clipping = 4;
        baseline_ = setup.stimulus.differential.offset + run.residue * (is_large(run) ? allowance_for_clipping : 1);
        ohms_ = ohms_of(final_settings(setup));
        programme_.sections.push_back({std::move(run), {from, seconds()}, start});
    }

    /// The closing markers show that the programme was played to its end, even if the last runs saturated the device.
    Programme finish() && {
        // A log with a row for each beat shows by these that it went on through the last run.
        if (const std::vector<Section>& sections = programme_.sections;
            !sections.empty() && sections[0].run.is_for_meter)
            play(sections[0].run.setup.stimulus, 2 * longest_arrival);
        constexpr int closing_markers = 4;
        for (int i = 0; i < closing_markers; ++i) {
            settle(quiet_, false);
            mark(quiet_, 0);
        }
        // The log keeps a device's samples by their number, so one with a fast clock stops early.
        programme_.setup.acquisition = {rate_, std::ceil((1 + widest_clock_error) * seconds() + 1)};
        return std::move(programme_);
    }

private:
    [[nodiscard]] double seconds() const { return static_cast<double>(now_) / rate_; }
    [[nodiscard]] std::uint64_t samples_in(double time) const { return Acquisition{rate_}.samples_in(time); }
    void pass(double time) { now_ += samples_in(time); }

    void play(const Settings& settings, double time) {
        programme_.setup.sequence.push_back({seconds(), Change::to(settings).restart()});
        pass(time);
    }

    void mark(const Settings& rest, double then_seconds) {
        Setup marking{rest};
        ecgtester::play(marking, marker_, 1);
        marking.stimulus.file_offset = 0;
        programme_.markers.push_back(seconds());
        play(marking.stimulus, Markers::seconds);
        play(rest, then_seconds);
    }

    void play_call_sign() {
        // Every meter's range has these, and they are further apart than its errors.
        std::array rates{50.0, 70.0, 95.0, 130.0};
        constexpr double each_seconds = 24;  // Whole beats of each, and twice the slowest meter's response time.
        // Unlike std::shuffle, this is the same with every library.
        for (std::size_t left = rates.size(); left > 1; --left)
            std::swap(rates.at(left - 1), rates.at(staggers_() % left));
        for (const double rate : rates) {
            programme_.call_sign.push_back({{seconds(), seconds() + each_seconds}, rate});
            play(with_beats(quiet_, {rate}), each_seconds);
        }
        meter_rate_ = rates.back();
    }

    /// Plays the run's first signal until a slow meter is near enough to its rate.
    void lead_meter_to(const Setup& setup) {
        if (programme_.call_sign.empty()) play_call_sign();
        play(setup.stimulus, meter_lead_in_seconds(meter_rate_, setup.stimulus.ecg.beats_per_minute));
        meter_rate_ = final_settings(setup).ecg.beats_per_minute;
    }

    /// Waits until the slowest high-pass has all but forgotten what came before.
    void settle(const Settings& rest, bool is_for_meter) {
        constexpr double tolerated_volts = 30e-6;
        constexpr double after_new_electrodes = 3;
        const double step = std::abs(baseline_ - rest.differential.offset);
        double wait = std::ceil(slowest_time_constant * std::log(std::max(step / tolerated_volts, 1.0)));
        if (ohms_ != ohms_of(rest)) wait = std::max(wait, after_new_electrodes);
        constexpr unsigned stagger_steps = 12;
        constexpr double stagger_step = 0.1;
        wait = std::max(wait, Markers::least_lead) + stagger_step * static_cast<double>(staggers_() % stagger_steps);
        // A meter's run begins with a wait of its own.
        play(rest, is_for_meter ? 0 : wait);
        baseline_ = rest.differential.offset;
        ohms_ = ohms_of(rest);
    }

    std::uint32_t rate_;
    Settings quiet_;
    Programme programme_;
    WaveformPtr marker_;
    std::mt19937 staggers_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the programme must be the same every time.
    std::uint64_t now_ = 0;
    double baseline_ = 0;  ///< The level that the slowest high-pass has got used to.
    std::pair<double, double> ohms_;
    double meter_rate_ = 0;  ///< The heart rate that a meter has got used to.
};

}  // namespace

std::string Run::key() const {
    Json json = Json::array({change_to_json(Change::to(setup.stimulus)), setup.acquisition.seconds,
                             setup.acquisition.delay, direct_markers, is_for_meter});
    for (const Step& step : setup.sequence) json.push_back(Json::array({step.seconds, change_to_json(step.change)}));
    return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

bool Run::is_small() const {
    return peak <= quick_loop::loud.differential && setup.stimulus.differential.offset == 0 &&
           setup.stimulus.common_mode.amplitude == 0 && !is_large(*this) &&
           setup.stimulus.electrodes[0].ohms.level == setup.stimulus.electrodes[1].ohms.level;
}

RunRecord Run::record(const Calibration& calibration) const {
    Acquisition whole = setup.acquisition;
    whole.seconds += tail_seconds;
    return {.summary = {.state = RunState::complete,
                        .rate = whole.rate,
                        .samples = whole.points(),
                        .calibration = calibration},
            .delay_samples = whole.samples_in(whole.delay),
            .timeline = setup.timeline()};
}

std::pair<Run, std::vector<double>> rendered(const Bench& bench, Run run) {
    if (needs_electrodes(run.setup)) bench.require_electrodes();
    const RunRecord record = run.record(bench.calibration());
    const auto moves_common_mode = [](const Settings& s) {
        return s.common_mode.amplitude != 0 || s.common_mode.offset != 0;
    };
    const auto starts_to = [&](const Step& step) { return moves_common_mode(step.change.applied_to({})); };
    if (moves_common_mode(run.setup.stimulus) || std::ranges::any_of(run.setup.sequence, starts_to))
        bench.require_common_mode();
    std::vector<wire::Outputs> outputs(static_cast<std::size_t>(record.delay_samples + record.summary.samples));
    if (Renderer{record.timeline, bench.calibration()}.render(0, outputs))
        throw BeyondTheBoard("its stimulus goes beyond the range of the board or the generator");
    std::vector<double> volts;
    volts.reserve(outputs.size());
    const double share = 1 / (slowest_time_constant * record.summary.rate);
    for (const wire::Outputs& output : outputs) {
        const double signal =
            volts.emplace_back(bench.calibration().differential(output)) - run.setup.stimulus.differential.offset;
        run.peak = std::max(run.peak, std::abs(signal));
        run.residue += share * (signal - run.residue);
    }
    return {std::move(run), std::move(volts)};
}

const Section* Programme::find(const Run& run) const {
    const std::string key = run.key();
    const auto found = std::ranges::find_if(sections, [&](const Section& section) {
        return section.run.setup.acquisition.seconds == run.setup.acquisition.seconds && section.run.key() == key;
    });
    return found == sections.end() ? nullptr : &*found;
}

Programme arrange(std::vector<Run> runs, const Bench& bench) {
    std::ranges::stable_sort(runs, {}, harshness);
    const bool is_only_for_meter = !runs.empty() && std::ranges::all_of(runs, &Run::is_for_meter);
    Arranger arranger{bench, outline_of(runs), !is_only_for_meter};
    for (Run& run : runs) arranger.add(std::move(run));
    return std::move(arranger).finish();
}

bool plays_a_programme(const RunRecord& run) {
    return std::ranges::any_of(run.timeline.changes, [](const TimedChange& entry) { return entry.change.restarts(); });
}

}  // namespace ecgtester::programme
