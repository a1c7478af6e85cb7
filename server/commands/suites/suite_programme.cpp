#include "server/commands/suites/suite_programme.hpp"

#include <nlohmann/json.hpp>

#include "instrument/board/boards.hpp"
#include "instrument/export/stimulus_file.hpp"
#include "instrument/formats/reader.hpp"
#include "instrument/measure/quick/setups.hpp"
#include "instrument/reports/json_parts.hpp"
#include "server/commands/replies.hpp"

namespace ecgtester {
namespace {

ProgrammeSource generator_source(Services& all, double file_rate) {
    return {all.presets(), board_in_a_report(generator_board), StimulusFile::programme_rate(file_rate)};
}

Json programme_json(const SuiteProgramme& found) {
    return {{"is_loop", found.programme.markers.empty()},
            {"version", found.programme.markers.empty() ? quick_loop::version : programme::version},
            {"seconds", found.programme.setup.acquisition.seconds},
            {"is_for_meter", std::ranges::any_of(found.programme.sections,
                                                 [](const auto& section) { return section.run.is_for_meter; })},
            {"not_played", found.not_played}};
}

void show_programme(Session& session, const std::string& name) {
    const Tester& now = tester(session);
    in_slow_lane(
        session,
        [name, files = SuiteFiles{session}, calibration = now.calibration(),
         max_rate = now.board().attached ? now.board().max_rate : wire::max_rate](Services& all) {
            return download_of_text(json_text(
                programme_json(read_programme(all, files, name, board_source(all, calibration, max_rate))), 1));
        },
        reply_block);
}

/// Unless told, at the highest usual rate at which a spreadsheet can still open it.
std::pair<SuiteProgramme, StimulusFile> make_stimulus(Services& all, const SuiteFiles& files, const std::string& name,
                                                      std::optional<double> given_rate) {
    constexpr double spreadsheet_rows = 1 << 20;
    constexpr double usual_rate = 4000;
    for (double rate = given_rate.value_or(usual_rate);; rate /= 2) {
        SuiteProgramme found = read_programme(all, files, name, generator_source(all, rate));
        const double samples = rate * found.programme.setup.acquisition.seconds;
        if (!given_rate && samples >= spreadsheet_rows && rate > StimulusFile::least_rate) continue;
        check_length(static_cast<std::uint64_t>(samples));
        StimulusFile file{found.programme.setup, static_cast<std::uint32_t>(std::lround(rate))};
        return {std::move(found), std::move(file)};
    }
}

void show_stimulus(Session& session, const std::string& name, ExportFormat format, std::optional<std::int64_t> rate) {
    const auto write = [=, files = SuiteFiles{session}](Services& all) {
        const auto [found, file] = make_stimulus(all, files, name, rate);
        if (format != ExportFormat::json) return file.written(all.data, format);
        Json json = programme_json(found);
        json.update(Json{{"sample_rate", file.rate},
                         {"samples", file.samples()},
                         {"full_scale_volts", generator_full_scale},
                         {"peak_volts", file.peak_volts()},
                         {"divider", board_in_a_report(generator_board).attenuation}});
        return download_of_text(json_text(json, 1) + '\n');
    };
    in_slow_lane(session, write, reply_block);
}

/// `unit` is the volts that each of the file's units would have to be. A table or an EDF file states its unit, and that
/// of a WAV file is the generator's full scale.
void require_level_as_written(const Recording& given, double unit) {
    constexpr double by_rounding = 1e-3;
    const auto is_unit = [&](double volts) { return std::abs(volts / unit - 1) <= by_rounding; };
    if (is_unit(generator_full_scale) || is_unit(given.volts_per_unit.value_or(0))) return;
    throw Error(Fault::conflict,
                "it has the suite's stimulus at another level, which would be blamed on the device; play and name the "
                "file that 'ecgtester stimulus' wrote, unchanged");
}

}  // namespace

ProgrammeSource board_source(Services& all, const Calibration& calibration, std::uint32_t max_rate) {
    const Bench board{all.log, all.presets(), calibration, max_rate, {}};
    try {
        return {all.presets(), calibration, quick_loop::repeating_rate_on(board)};
    } catch (const BeyondTheBoard& reason) {
        throw Error(Fault::conflict, "the loop {}", reason.what());
    }
}

SuiteProgramme read_programme(Services& all, const SuiteFiles& files, const std::string& name,
                              const ProgrammeSource& source) {
    Suite suite = read_suite(all, files, name, {}, any_recorder, source.calibration.design).suite;
    if (!suite.from_loop) return programme_of(std::move(suite), source);
    constexpr double loops = 5;  // They make whole seconds.
    try {
        return {{quick_loop::repeating_setup(source.bench(), std::round(loops * quick_loop::seconds)), true}, {}};
    } catch (const BeyondTheBoard& reason) {
        throw Error(Fault::conflict, "the loop {}", reason.what());
    }
}

GivenStimulus read_stimulus(Services& all, const SuiteFiles& files, const std::string& suite, const UserFiles& uploads,
                            const std::string& file) {
    const std::filesystem::path path = uploads.find(file);
    try {
        const Recording given =
            read_recording(path, {file}, [&](const std::string& name) { return uploads.find_companion(name); });
        if (!given.rate) throw Error(Fault::bad_format, "it does not give its sample rate");
        ProgrammeSource source = generator_source(all, *given.rate);
        SuiteProgramme found = read_programme(all, files, suite, source);
        const StimulusFile expected{found.programme.setup, static_cast<std::uint32_t>(std::lround(*given.rate))};
        const std::optional<double> unit = expected.unit_in(given.values);
        if (!unit) {
            throw Error(Fault::conflict,
                        "it is not the stimulus of the suite {} in this release; name the file that "
                        "'ecgtester stimulus' wrote for that suite, unchanged",
                        suite);
        }
        require_level_as_written(given, *unit);
        return {std::move(source), std::move(found.programme), uploads.source(path, SourceFile::Role::stimulus)};
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", file, error.what());
    }
}

void add_programme_commands(scpi::Tree& tree) {
    using namespace scpi;
    using enum ExportFormat;
    tree.command(
        "SUITe:PLAY:PLAN?", takes(Text{"name"}), show_programme,
        "A block of JSON: how long SUITe:PLAY would play this suite on this board, and the tests that it leaves out");
    tree.command(
        "SUITe:STIMulus?",
        takes(Text{"name"}, Choice<ExportFormat>{{{"WAV", wav}, {"CSV", csv}, {"EDF", edf}, {"JSON", json}}},
              Optional{Named{"rate", Integer{.unit = Unit::hertz,
                                             .min = StimulusFile::least_rate,
                                             .max = StimulusFile::most_rate,
                                             .preset = StimulusFile::least_rate}}}),
        show_stimulus,
        "A block: the suite's programme as a file for any signal generator, or for JSON its length and levels");
}

}  // namespace ecgtester
