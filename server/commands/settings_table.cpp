#include "server/commands/settings_table.hpp"

#include <fmt/core.h>

#include "instrument/stimulus/conflicts.hpp"
#include "server/commands/jobs/jobs.hpp"

namespace ecgtester {
namespace {

void warn_of_file(Session& session) {
    if (const WaveformPtr& file = tester(session).stimulus().file) {
        for (const std::string& caution : file->reading.cautions)
            session.status().report(
                {scpi::Code::data_questionable, fmt::format("{} is loaded; {}", file->source.name, caution)});
    }
    if (const auto report = clipping_report(tester(session).stimulus(), tester(session).calibration())) {
        session.status().report({scpi::Code::data_questionable, *report});
    }
}

/// The leads are of one file, so what holds for one holds for all.
void warn_of_lead_files(Session& session, const LeadFiles& files) {
    if (!files.front()) return;
    for (const std::string& caution : files.front()->reading.cautions)
        session.status().report(
            {scpi::Code::data_questionable, fmt::format("{} is loaded; {}", files.front()->source.name, caution)});
}

}  // namespace

Change SettingsTable::parse_step(std::string_view text) const {
    Change change;
    scpi::Device collector{step_tree_};
    collector.set_instrument(change);
    Session session{collector, {}};
    session.run(text);
    std::string_view terminator = "\n";
    session.run(terminator);

    if (const scpi::Error error = session.status().errors.pop(); error.code() != scpi::Code::no_error) {
        const bool foreign = error.code() == scpi::Code::undefined_header;
        throw scpi::Error(
            error.code(),
            fmt::format("in the step, {}{}", foreign ? "which takes only SOURce, IMPedance and LOFF settings, " : "",
                        error.what()));
    }
    if (change.empty()) throw scpi::Error(scpi::Code::illegal_parameter_value, "the step sets nothing");
    return change;
}

std::string SettingsTable::to_commands(const Change& change) const {
    std::string text;
    for (const auto& [field, value] : change.assignments()) {
        if (!lacking_.contains(field)) (text += text.empty() ? "" : ";") += stimulus_rows_.at(field).command(value);
    }
    return text;
}

// The output is off meanwhile, since the settings on the way need not go together.
std::string SettingsTable::to_commands(const Setup& setup) const {
    std::string text = ":OUTP 0;" + to_commands(Change::to(setup.stimulus));
    for (const auto& row : acquisition_rows_) text += ';' + row.command(setup.acquisition);
    text += ";:ROUT:WIR " + scpi::quote(setup.wiring ? setup.wiring->name : "") + ";:SEQ:CLE";
    for (const auto& [seconds, change] : setup.sequence) {
        if (const std::string step = to_commands(change); !step.empty())
            text += fmt::format(";:SEQ:ADD {},{}", scpi::format_real(seconds), scpi::quote(step));
    }
    return text + (setup.output ? ";:OUTP 1" : "");
}

void SettingsTable::check(const Setup& setup) const {
    const auto check_change = [this](const Change& change) {
        for (const auto& [field, value] : change.assignments()) stimulus_rows_.at(field).check(value);
    };
    check_change(Change::to(setup.stimulus));
    for (const Step& step : setup.sequence) check_change(step.change);
    for (const auto& row : acquisition_rows_) row.check(setup.acquisition);
}

FieldValue SettingsTable::stimulus_value(Session& session, FieldId field) {
    return Change::to(tester(session).stimulus()).assignments()[field].value;
}

const Acquisition& SettingsTable::acquisition(Session& session) { return tester(session).setup().acquisition; }

void SettingsTable::apply(Session& session, Change change) {
    with_waveforms(session, std::move(change), [](Session& s, const Change& loaded) {
        const Function before = tester(s).setup().stimulus.function;
        tester(s).change(loaded);
        if (tester(s).setup().stimulus.function != before) warn_of_replaced_output(s);
        // Any other job plays a set-up of its own, which settings do not reach.
        if (!tester(s).reserved()) warn_owner(s, Job::Interference::stimulus_changed, "changed the stimulus of");
        const Settings changed = loaded.applied_to({});
        if (changed.file) s.check_later(warn_of_file);
        warn_of_lead_files(s, changed.lead_files);
    });
}

void SettingsTable::apply(Session& session, const Acquisition& acquisition) {
    tester(session).set_acquisition(acquisition);
}

void SettingsTable::collect(Session& session, const Change& change) {
    session.device().instrument<Change>().merge(change);
}

}  // namespace ecgtester
