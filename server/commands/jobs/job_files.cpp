#include "server/commands/jobs/job_files.hpp"

#include <fmt/core.h>

#include <array>
#include <set>

#include "instrument/base/shipped.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {
namespace {

void warn_of_files(Session& session, const std::string& text) {
    session.status().report({scpi::Code::data_questionable, text});
}

bool is_replaced(Session& session, const SourceFile& file) {
    return services(session).files.is_replaced(file, *own_uploads(session));
}

/// An upload, by preference. Null if all are current, or if the samples come from a device outside the simulator.
const SourceFile* replaced_device_file(Session& session) {
    Services& all = services(session);
    if (!all.simulation || (all.tester.input().chosen() && !all.tester.input().simulated())) return nullptr;
    const SourceFile* shipped = nullptr;
    for (const SourceFile& file : all.simulation->scene()->files) {
        if (!is_replaced(session, file)) continue;
        if (!file.shipped) return &file;
        shipped = &file;
    }
    return shipped;
}

std::string replaced_device_text(Session& session, const SourceFile& file) {
    return fmt::format("the simulated device was read from {} of {}; send SIM:DUT \"{}\" to connect the uploaded one",
                       file.shipped ? "the shipped version" : "another version", file.name,
                       services(session).simulation->scene()->device_name);
}

/// A waveform that is loaded but not selected does not play.
void add_waveforms_played(const Settings& settings, std::set<WaveformPtr>& played) {
    if (settings.function == Function::file && settings.file) played.insert(settings.file);
    for (const Electrode& electrode : settings.electrodes) {
        for (const Variation* variation : {&electrode.resistor, &electrode.capacitor}) {
            if (variation->shape == Shape::file && variation->file) played.insert(variation->file);
        }
    }
}

void warn_of_replaced(Session& session, const std::set<WaveformPtr>& played, std::string_view only = {}) {
    std::set<std::string> names;
    for (const WaveformPtr& waveform : played) {
        for (const SourceFile& file : waveform->files) {
            if ((only.empty() || file.name == only) && is_replaced(session, file)) names.insert(file.name);
        }
    }
    for (const std::string& name : names) {
        warn_of_files(
            session,
            fmt::format("the waveform that plays was read from another version of {}; load it again to play the "
                        "uploaded one",
                        name));
    }
}

}  // namespace

std::shared_ptr<Uploads> own_uploads(Session& session) {
    std::shared_ptr<Uploads>& own = client(session).uploads;
    if (!own) own = std::make_shared<Uploads>();
    return own;
}

std::filesystem::path folder_of(Shipped folder) {
    constexpr std::array names{"tests", "suites", "devices"};
    return shipped_folder() / names.at(static_cast<std::size_t>(folder));
}

UserFiles files_for(Session& session, Shipped folder) {
    return {services(session).files, own_uploads(session), folder_of(folder)};
}

void warn_of_hiding(Session& session, const std::vector<SourceFile>& files) {
    for (const SourceFile& file : files) {
        if (!file.hides_shipped || own_uploads(session)->find(file.name)) continue;
        warn_of_files(session, fmt::format("the uploaded {0} is used in place of the shipped file of that name; "
                                           "MMEM:DEL \"{0}\" brings the shipped one back",
                                           file.name));
    }
}

void warn_of_replaced_device(Session& session) {
    if (const SourceFile* file = replaced_device_file(session))
        warn_of_files(session, replaced_device_text(session, *file));
}

// SIMulate:PRESet connects a shipped device whatever has been uploaded, so that one may still be graded.
void refuse_replaced_device(Session& session) {
    const SourceFile* file = replaced_device_file(session);
    if (file != nullptr && !file->shipped) throw Error(Fault::conflict, "{}", replaced_device_text(session, *file));
}

void warn_of_replaced_waveforms(Session& session) {
    const Setup& setup = tester(session).setup();
    Settings settings = setup.stimulus;
    std::set<WaveformPtr> played;
    add_waveforms_played(settings, played);
    for (const Step& step : setup.sequence) {
        step.change.apply(settings);
        add_waveforms_played(settings, played);
    }
    warn_of_replaced(session, played);
}

void warn_of_replaced_output(Session& session, std::string_view name) {
    if (!tester(session).setup().output) return;
    std::set<WaveformPtr> played;
    add_waveforms_played(tester(session).setup().stimulus, played);
    warn_of_replaced(session, played, name);
}

}  // namespace ecgtester
