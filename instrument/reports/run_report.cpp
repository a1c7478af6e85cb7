#include "instrument/reports/run_report.hpp"

#include <array>

#include "instrument/analysis/beats/beats.hpp"
#include "instrument/analysis/model/fidelity.hpp"
#include "instrument/analysis/model/recovery.hpp"
#include "instrument/analysis/statistics.hpp"
#include "instrument/analysis/timing/own_clock.hpp"
#include "instrument/dsp/quantile.hpp"
#include "instrument/dsp/running.hpp"
#include "instrument/log/input_file.hpp"
#include "instrument/log/run_time.hpp"
#include "instrument/reports/svg.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t most_events = 100;

std::string_view name_of(Event::Kind kind) {
    return std::array{"lead off", "lead on", "offset step", "impedance step"}.at(static_cast<std::size_t>(kind));
}

std::vector<Trace::Mark> marks_for(const Signals& run, const std::vector<Event>& events) {
    std::vector<Trace::Mark> marks;
    for (std::size_t i = 0; i < std::min(events.size(), most_events); ++i) {
        if (events[i].kind == Event::Kind::reconnection) continue;
        const std::int64_t next = i + 1 < events.size() ? events[i + 1].index : run.end();
        const std::int64_t end = events[i].kind == Event::Kind::lead_off ? next : events[i].index;
        marks.push_back({static_cast<double>(events[i].index) / run.rate(), static_cast<double>(end) / run.rate(),
                         std::string{name_of(events[i].kind)}});
    }
    return marks;
}

/// From a little before the first disturbance that the device has to recover from; without one, the end.
Stretch strip_of(const Signals& run, const std::vector<Event>& events) {
    const std::int64_t length = std::llround(paper_seconds * run.rate());
    const auto event = std::ranges::find_if(events, [](const Event& e) { return e.kind != Event::Kind::lead_off; });
    const std::int64_t wanted = event == events.end() ? run.end() : event->index - std::llround(2 * run.rate());
    const std::int64_t first = std::max(run.first(), std::min(wanted, run.end() - length));
    return {first, std::min(first + length, run.end())};
}

ReadValues in_millivolts(ReadValues read, double level, double gain) {
    return [=, read = std::move(read)](std::int64_t first, std::size_t count) {
        std::vector<double> values = read(first, count);
        for (double& value : values) value = 1e3 * (value - level) / gain;
        return values;
    };
}

void add_figure(Report& report, const std::string& name, const std::string& unit,
                const std::function<Reading()>& value) {
    Row& row = report.rows.emplace_back(Row{{name, unit}, Row::Outcome::ungraded});
    try {
        row.note = row.reading.emplace(value()).note;
    } catch (const Unmeasurable& reason) {
        row.note = reason.what();
    }
}

void add_recoveries(Report& report, Signals& run) {
    try {
        std::vector<Recovery> recoveries = find_recoveries(run);
        recoveries.resize(std::min(recoveries.size(), most_events));
        for (const Recovery& r : recoveries) {
            add_figure(report,
                       fmt::format("Recovery from the {} at {:g} s",
                                   r.event.kind == Event::Kind::reconnection ? "reconnection" : name_of(r.event.kind),
                                   static_cast<double>(r.event.index) / run.rate()),
                       "s", [&] { return r.seconds; });
        }
    } catch (const Unmeasurable& reason) {
        report.rows.push_back({.criterion = {"Recovery"}, .outcome = Row::Outcome::ungraded, .note = reason.what()});
    }
}

std::string describe(const RunRecord& record) {
    const RunSummary& run = record.summary;
    std::string text = fmt::format("{:g} s at {} Hz.", static_cast<double>(run.samples) / run.rate, run.rate);
    if (const auto& input = run.input) {
        text += fmt::format(
            " The output is {} of the device's own samples, at a nominal {:g} Hz and {}.", input->samples,
            input->settings.rate,
            input->settings.has_scale() ? fmt::format("{:g} V a unit", input->settings.scale) : "an unknown scale");
        if (const std::vector<std::string>& labels = input->settings.channels; labels.size() > 1)
            text += fmt::format(" It has {} channels, and the figures are of {}.", labels.size(), labels.front());
    }
    if (run.state != RunState::complete)
        text += fmt::format(" The run is not complete{}{}.", run.reason.empty() ? "" : ": ", run.reason);
    for (const WaveformPtr& waveform : record.waveforms()) text += fmt::format(" Waveform {}.", waveform->source.name);
    if (record.flags.stimulus_clipped) text += " The stimulus was clipped.";
    if (record.flags.adc_at_rail) text += " The output reached an end of the ADC's range.";
    return text;
}

/// The end of the run in each channel. Without a scale there is no paper to draw it on.
LeadSheet sheet_of(const RunFolder& run, const std::optional<InputSummary>& input) {
    if (!input || input->settings.channels.size() < 2 || !input->settings.has_scale()) return {};
    const double rate = input->settings.rate;
    const auto count =
        static_cast<std::size_t>(std::min<std::uint64_t>(input->samples, input->settings.samples_in(sheet_seconds)));
    LeadSheet sheet{fmt::format("The last {:g} s of every channel", sheet_seconds)};
    for (const std::string& label : input->settings.channels) {
        std::vector<double> volts = InputTrace{run, *input, sheet.traces.size()}.values(input->samples - count, count);
        bridge_lost(volts, 0);
        const double level = quantile(volts, 0.5);
        Trace& trace = sheet.traces.emplace_back(Trace{.title = label, .on_paper = true, .to = sheet_seconds});
        const auto stride = static_cast<std::size_t>(std::ceil(rate / 1000));
        for (std::size_t i = 0; i < count; i += stride)
            trace.samples.emplace_back(static_cast<double>(i) / rate, 1e3 * (volts[i] - level));
    }
    return sheet;
}

}  // namespace

Trace envelope(Trace trace, double rate, Stretch stretch, const ReadValues& read) {
    const std::int64_t length = stretch.end - stretch.first;
    const std::int64_t columns = std::min<std::int64_t>(length, trace.on_paper ? 1800 : 900);
    trace.from = static_cast<double>(stretch.first) / rate;
    trace.to = static_cast<double>(stretch.end) / rate;
    trace.columns.assign(static_cast<std::size_t>(columns), {HUGE_VALF, -HUGE_VALF});
    Signals::in_pieces(stretch.first, stretch.end, [&](std::int64_t index, std::size_t count) {
        for (const double value : read(index, count)) {
            auto& [lowest, highest] =
                trace.columns[static_cast<std::size_t>((index++ - stretch.first) * columns / length)];
            lowest = std::min(lowest, static_cast<float>(value));
            highest = std::max(highest, static_cast<float>(value));
        }
    });
    return trace;
}

std::vector<Trace> traces_of(Signals& run, const std::string& title, std::optional<double> gain) {
    const std::vector<Event> events = find_events(run);
    std::vector<Trace::Mark> marks = marks_for(run, events);
    for (const Stretch& gap : run.gaps({run.first(), run.end()})) {
        if (marks.size() == 2 * most_events) break;
        marks.push_back(
            {static_cast<double>(gap.first) / run.rate(), static_cast<double>(gap.end) / run.rate(), "lost"});
    }
    const ReadValues output = [&](std::int64_t first, std::size_t count) {
        return run.output(first, count, Signals::Gaps::bridge);
    };
    std::vector<Trace> traces;
    if (!gain || static_cast<double>(run.end() - run.first()) > 2 * paper_seconds * run.rate()) {
        traces.push_back(
            envelope({.title = title + ": the output" + (run.readout().unit == "V" ? "" : ", in " + run.readout().unit),
                      .marks = marks},
                     run.rate(), {run.first(), run.end()}, output));
    }
    if (gain) {
        const Stretch strip = strip_of(run, events);
        const double level = quantile(run.output(strip, Signals::Gaps::bridge), 0.5);
        traces.push_back(
            envelope({.title = title + ": the output, referred to the input", .on_paper = true, .marks = marks},
                     run.rate(), strip, in_millivolts(output, level, *gain)));
    }
    return traces;
}

Report report_on_run(const RunLog& log, RunId id) {
    Signals run{log, id};
    const RunRecord& record = run.record();
    Report report{.title = fmt::format("Run {}", id),
                  .description = describe(record),
                  .label = record.label,
                  .started = record.started,
                  .software = record.software,
                  .board = record.board,
                  .calibration = run.calibration(),
                  .runs = {id},
                  .graded = false};
    const OutputCount recorded = record.summary.output();
    if (recorded.samples > 0) {
        const UtcTime first = first_sample_time(record);
        report.started = iso_8601(first);
        report.description += fmt::format(" The start is the time of the first sample, to within {:.3f} s.",
                                          std::ceil(1000 * first.uncertainty + 1) / 1000);
    }
    const Stretch all{0, static_cast<std::int64_t>(recorded.samples)};
    run.select_samples(all);
    if (run.end() == run.first() || lost_samples(run) == all.end) return report;
    report.sheet = sheet_of(log.folder(id), record.summary.input);
    const bool digital = report.digital = run.readout().digital;
    const std::string unit = run.readout().unit;
    const Moments output = output_statistics(run);
    const auto level = [&](double value) {
        return Reading{value, run.resolution()}.scaled(1, run.calibration().level_tolerance());
    };
    add_figure(report, "Lowest output", unit, [&] { return level(output.lowest()); });
    add_figure(report, "Highest output", unit, [&] { return level(output.highest()); });
    add_figure(report, "Mean output", unit, [&] { return level(output.mean()); });
    if (digital)
        add_figure(report, "Lost samples", "", [&] { return Reading{static_cast<double>(lost_samples(run))}; });

    const std::int64_t analysed = std::llround(600 * recorded.rate);
    if (analysed < all.end) report.description += " Gain, noise, rate and recovery are of the first ten minutes.";
    run.select_samples({0, std::min(analysed, all.end)});
    const bool placed = align_by_stimulus(run).has_value();
    if (digital) {
        add_figure(report, "Sample rate", "Hz", [&] {
            if (!placed) throw Unmeasurable("{}", unplaced_note(run));
            return Reading{run.readout().rate, run.readout().rate_doubt * run.readout().rate};
        });
    }
    std::optional<double> gain;
    add_figure(report, "Gain", unit + "/V", [&] {
        Reading reading = run_gain(run);
        gain = reading.value;
        return reading;
    });
    add_figure(report, "Signal to noise", "dB", [&] { return signal_to_noise(run); });
    add_figure(report, "Heart rate", "bpm", [&] { return heart_rate(run); });
    if (placed) add_recoveries(report, run);

    // The ADC's samples are drawn as they were recorded. A device's own have no time but the stimulus's.
    if (!digital) run.align({});
    run.restrict_to(0, run.stimulus_end());
    if (run.end() == run.first()) return report;
    report.traces = traces_of(run, report.title, gain);
    const std::vector<Event> events = find_events(run);
    report.traces.push_back(envelope(
        {.title = report.title + ": the differential stimulus", .on_paper = true, .marks = marks_for(run, events)},
        run.rate(), strip_of(run, events),
        in_millivolts(std::bind_front(&Signals::stimulus, &run, Signals::Part::differential), 0, 1)));
    return report;
}

}  // namespace ecgtester
