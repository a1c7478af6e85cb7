#include "instrument/suites/recorded.hpp"

#include "instrument/measure/programme/rehearsal.hpp"

namespace ecgtester {
namespace {

bool reads_the_loop(const Suite::Test& test) {
    return std::ranges::count(test.method.costs, "loop", &Cost::shared_as) > 0;
}

const programme::Section& section_for(const programme::Programme& played, const Bench& bench,
                                      const programme::Run& run) {
    if (const programme::Section* section = played.find(run)) return *section;
    const double seconds = programme::rendered(bench, run).first.setup.acquisition.seconds;  // It may say why not.
    throw Unmeasurable("for this device it needs a run, of {:.0f} s, that the fixed programme lacks; test it live",
                       seconds);
}

/// A pass must explain the whole recording, whether or not the suite asks.
void add_integrity_row(const programme::Playback& samples, Report& report) {
    const Reading wrong{static_cast<double>(samples.wrong_places())};
    if (wrong.value == 0) return;
    auto row = std::ranges::find_if(report.rows, [](const Row& each) { return each.criterion.method == "integrity"; });
    if (row == report.rows.end()) {
        row = report.rows.insert(row, {{.name = "Integrity of the recording",
                                        .max = 0,
                                        .method = "integrity",
                                        .reason = "A wrong sample can hide a beat, or pass for one"}});
    }
    if (row->criterion.margin(wrong.value) >= 0 || row->outcome == Row::Outcome::fail) return;
    *row = {row->criterion, Row::Outcome::fail, wrong, "the findings say where, and what is wrong"};
}

}  // namespace

SuiteProgramme programme_of(Suite suite, const ProgrammeSource& source) {
    std::erase_if(suite.tests, reads_the_loop);
    programme::Rehearsal rehearsal{source.presets, source.calibration, source.rate};
    std::vector<std::string> not_played;
    for (Suite::Test& test : suite.tests) {
        test.method.measure = [&, method = test.method](Examination& examination) {
            try {
                if (method.check_reach) method.check_reach(examination.subject.board());
                return method.measure(examination);
            } catch (const BeyondTheBoard&) {
                not_played.push_back(test.criterion.name);
                throw;
            }
        };
        test.method.check_reach = {};
    }
    Report report{};
    plan_report(suite, report);
    run_suite(suite, rehearsal.bench(), report, [] {});
    if (report.ending != Ending::complete) throw Error(Fault::conflict, "{}", report.stop_reason);
    try {
        return {rehearsal.programme(), not_played};
    } catch (const BeyondTheBoard& reason) {
        throw Error(Fault::conflict, "the programme's loop {}", reason.what());
    }
}

void grade_programme(const Suite& suite, const ProgrammeSource& source, const programme::Programme& played,
                     const InputSettings& input, const programme::Playback* samples,
                     const programme::PlacedMeter* meter, Report& report) {
    const Bench player = source.bench();
    const auto record = [&](const Setup& setup, RunNeeds needs) {
        const programme::Section& section = section_for(played, player, {setup, needs.phase});
        if (samples == nullptr) throw Unmeasurable("needs the device's recording of the programme; give --from");
        return samples->run_of(section);
    };
    const auto watch = [&](const Setup& setup) {
        const programme::Section& section = section_for(played, player, {.setup = setup, .is_for_meter = true});
        if (meter == nullptr) throw Unmeasurable("needs the device's log of its heart rates or beats; give --rates");
        return meter->during(section);
    };
    Bench bench = source.bench(input, {record, watch});
    const std::string description = report.description;
    run_suite(
        suite, bench, report, [] {}, samples != nullptr ? samples->loop() : std::nullopt);
    if (samples == nullptr) report.description = description;  // No samples were read, at any rate.
    report.description += fmt::format(" The device recorded version {} of the suite's programme.", programme::version);
    report.seconds = played.setup.acquisition.seconds;
    if (samples == nullptr) return;
    report.findings = samples->findings();
    constexpr std::size_t most_findings = 2000;
    report.findings.resize(std::min(report.findings.size(), most_findings));
    add_integrity_row(*samples, report);
    if (samples->loop())
        report.left_out.push_back(
            fmt::format("The search for spikes and for samples out of order covers {:.0f} s of the programme's {:.0f} "
                        "s. It leaves out the large and the sudden signals, and the waits between runs",
                        samples->modelled_seconds(), report.seconds));
}

}  // namespace ecgtester
