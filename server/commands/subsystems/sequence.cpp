// SEQuence: timed changes, and the .ect files that hold them.
#include "instrument/base/error.hpp"
#include "instrument/formats/ect.hpp"
#include "instrument/stimulus/conflicts.hpp"
#include "instrument/storage/test_loader.hpp"
#include "server/commands/context.hpp"
#include "server/commands/upload.hpp"

namespace ecgtester {
namespace {

using scpi::takes;
using scpi::Text;

void add_step(Session& session, double seconds, const std::string& settings) {
    with_waveforms(session, services(session).commands().settings().parse_step(settings),
                   [seconds](Session& s, Change change) {
                       tester(s).add_step({seconds, std::move(change)});
                   });
}

void show_step(Session& session, std::int64_t number) {
    const Sequence& sequence = tester(session).setup().sequence;
    if (number > std::ssize(sequence)) throw Error(Fault::out_of_range, "the sequence has {} steps", sequence.size());
    const auto& [seconds, change] = sequence[static_cast<std::size_t>(number - 1)];
    session.reply(scpi::format_real(seconds) + ',' +
                  scpi::quote(services(session).commands().settings().to_commands(change)));
}

void load(Session& session, const std::string& name) {
    const UserFiles files = files_for(session);
    in_background(
        session,
        [name, files, board = tester(session).calibration().design](Services& all) {
            Setup setup = load_test(name, all.presets(), board, files, all.waveforms);
            if (!board.has_electrodes && needs_electrodes(setup)) {
                throw Error(Fault::conflict, "{} {}; remove its Re, Ce and LOff lines to play the rest", name,
                            lack_of_electrodes(board));
            }
            return std::pair{std::move(setup), files.sources(SourceFile::Role::stimulus)};
        },
        [](Session& s, std::pair<Setup, std::vector<SourceFile>>&& loaded) {
            auto& [setup, sources] = loaded;
            s.check_lock();
            const Setup& present = tester(s).setup();
            setup.acquisition.delay = present.acquisition.delay;
            setup.acquisition.trigger = present.acquisition.trigger;
            setup.acquisition.slope = present.acquisition.slope;
            setup.acquisition.trigger_output = present.acquisition.trigger_output;
            setup.output = present.output;
            services(s).commands().settings().check(setup);
            tester(s).replace_setup(std::move(setup));
            warn_of_hiding(s, sources);
        });
}

void check_test(Session& session, const std::shared_ptr<scpi::BlockSink>& block) {
    in_background(session, [upload = std::dynamic_pointer_cast<Upload>(block)](Services&) {
        return scpi::quote(parse_ect(read_file(upload->path(), max_test_file_size)).waveform_name);
    });
}

}  // namespace

void add_sequence_commands(scpi::Tree& tree) {
    tree.section("Sequences");
    tree.command("SEQuence:ADD",
                 takes(scpi::Named{"seconds", scpi::Number{scpi::Unit::second, 0, max_run_seconds}}, Text{"settings"}),
                 add_step,
                 "Adds SOURce, IMPedance and LOFF settings that every run applies at this time of its recording, and "
                 "puts back at its end")
        .effect = scpi::Effect::shared;
    tree.command(
            "SEQuence:CLEar", [](Session& s) { tester(s).clear_sequence(); }, "Removes every step")
        .effect = scpi::Effect::shared;
    tree.command(
        "SEQuence:COUNt?", [](Session& s) { s.reply(std::to_string(tester(s).setup().sequence.size())); },
        "How many steps there are");
    tree.command("SEQuence:STEP?", takes(scpi::Named{"number", scpi::Integer{.min = 1, .max = max_steps, .preset = 1}}),
                 show_step, "A step's time and settings, counting from 1 in order of time");
    tree.command("SEQuence:LOAD", takes(Text{"name"}), load,
                 "Replaces the stimulus, the sequence, ACQuire:TIME and ACQuire:SRATe with those of a .ect file; all "
                 "or nothing")
        .effect = scpi::Effect::shared;
    tree.command("SEQuence:CHECk?", takes(scpi::Block{}), check_test,
                 "Checks the text of a .ect file without storing it, and answers with the name of the waveform that it "
                 "plays")
        .effect = scpi::Effect::despite_lock;
}

}  // namespace ecgtester
