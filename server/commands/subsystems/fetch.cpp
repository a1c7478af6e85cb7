// FETCh, READ and FORMat: a run's samples.
#include "instrument/base/error.hpp"
#include "instrument/log/input_file.hpp"
#include "instrument/log/trace.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/selection.hpp"

namespace ecgtester {
namespace {

using scpi::Argument;
using scpi::Choice;
using scpi::Code;
using scpi::Integer;
using scpi::takes;

constexpr std::uint16_t mid_code = 32768;

struct FormatParameter {
    using Value = DataFormat;
    static constexpr scpi::Arity arity{.least = 1, .most = 2};

    [[nodiscard]] static Value parse(std::span<const Argument> arguments) {
        using enum DataFormat;
        const DataFormat type =
            consume(Choice<DataFormat>{{{"ASCii", ascii}, {"REAL", real32}, {"INTeger", integer16}}}, arguments);
        if (arguments.empty()) return type;
        const std::int64_t bits = Integer{.min = 0, .max = 1024}.parse(arguments[0]);
        if (type == real32 && bits == 64) return real64;
        // ASCii's length is a number of digits, which many drivers send. The reply has those that it needs.
        if (type == ascii || bits == (type == real32 ? 32 : 16)) return type;
        refuse(Code::illegal_parameter_value, describe(), arguments[0]);
    }
    [[nodiscard]] static Value limit(scpi::Limit which) {
        return pick(which, DataFormat::ascii, DataFormat::integer16, Client{}.format);
    }
    [[nodiscard]] static std::string format(Value value) {
        return std::array{"ASC", "REAL,32", "REAL,64", "INT,16"}.at(static_cast<std::size_t>(value));
    }
    [[nodiscard]] static std::string describe() { return "ASCii|REAL,32|REAL,64|INTeger,16"; }
};

/// Opens a trace on the pool, and fills in how to read it.
using OpenTrace = std::function<void(Services&, const Selection&, Samples&)>;

void fetch(Session& session, Bound start, Bound count, const OpenTrace& open) {
    const auto send = [open](Session& s, const Selection& selection) {
        const auto prepare = [=](Services& all) {
            Samples samples{.first = selection.first, .count = selection.count, .codes = {}, .values = {}};
            open(all, selection, samples);
            return samples;
        };
        in_background(s, prepare, [selection](Session& resumed, const Samples& samples) {
            selection.warn(resumed);
            reply_samples(resumed, samples);
        });
    };
    await_selection(session, start, count, send,
                    [&](std::uint64_t samples) { check_reply_size(samples, client(session).format); });
}

void fetch_waveform(Session& session, Bound start, Bound count) {
    const bool as_codes = client(session).format == DataFormat::integer16;
    fetch(session, start, count, [=](Services& all, const Selection& selection, Samples& samples) {
        const RunSummary& run = selection.run;
        if (run.input) {
            if (as_codes)
                throw Error(Fault::conflict,
                            "a device's own samples are no codes of the ADC; choose FORM ASC or FORM REAL");
            samples.values = [trace =
                                  std::make_shared<InputTrace>(all.log.folder(run.id), *run.input, selection.channel)](
                                 std::uint64_t first, std::size_t size) {
                std::vector<double> values = trace->values(first, size);
                std::ranges::replace_if(
                    values, [](double value) { return std::isnan(value); }, scpi::not_a_number);
                return values;
            };
            return;
        }
        samples.recording = std::make_shared<OutputTrace>(all.log, run);
        samples.codes = std::bind_front(&OutputTrace::codes, samples.recording);
        samples.values = [trace = samples.recording, board = run.calibration](std::uint64_t first, std::size_t size) {
            std::vector<double> volts(size);
            std::ranges::transform(trace->codes(first, size), volts.begin(),
                                   [&](std::uint16_t code) { return board.adc_volts(code); });
            return volts;
        };
    });
}

void fetch_stimulus(Session& session, Quantity quantity, Bound start, Bound count) {
    const bool signal = quantity == Quantity::differential || quantity == Quantity::common_mode;
    const bool as_codes = client(session).format == DataFormat::integer16;
    fetch(session, start, count, [=](Services& all, const Selection& selection, Samples& samples) {
        const RunSummary& run = selection.run;
        if (signal && as_codes && !run.calibration.codes_are_signals())
            throw Error(Fault::conflict, "on this run's board no one code stands for a signal; use FORM REAL");
        const bool lead = quantity == Quantity::lead1 || quantity == Quantity::lead2;
        if (!signal && !lead && !run.calibration.design.has_electrodes)
            throw Error(Fault::conflict, "this run's board, the {} one, has no Re or Ce", run.calibration.design.name);
        const auto trace = std::make_shared<StimulusTrace>(all.log, all.log.read(run.id), quantity);
        samples.codes = std::bind_front(&StimulusTrace::codes, trace);
        samples.values = std::bind_front(&StimulusTrace::values, trace);
        if (signal) samples.integer_zero = mid_code;
    });
}

void fetch_lost(Session& session, Bound start, Bound count) {
    await_selection(session, start, count, [](Session& s, const Selection& selection) {
        const auto count_lost = [selection](Services& all) {
            const RunSummary& run = selection.run;
            return run.input ? InputTrace{all.log.folder(run.id), *run.input}.lost(selection.first, selection.count)
                             : 0;
        };
        in_slow_lane(s, count_lost, [selection](Session& resumed, std::uint64_t lost) {
            selection.warn(resumed);
            resumed.reply(std::to_string(lost));
        });
    });
}

void fetch_unit(Session& session) {
    await_selected_run(session, [](Session& s, const std::shared_ptr<const Run>& run) {
        const std::optional<InputSummary>& input = run->summary.input;
        s.reply(scpi::quote(input ? input->settings.unit() : "V"));
    });
}

void initiate_and_fetch(Session& session) {
    const Acquisition& acquisition = tester(session).setup().acquisition;
    if (acquisition.trigger == TriggerSource::bus) {
        throw scpi::Error(Code::trigger_deadlock,
                          "READ would wait for a *TRG that cannot follow it; use INIT;*TRG;:FETC:WAV?");
    }
    check_reply_size(tester(session).points(), client(session).format);
    initiate(session, [](Session& s) { fetch_waveform(s, std::nullopt, std::nullopt); });
}

}  // namespace

void add_fetch_commands(scpi::Tree& tree) {
    using enum Quantity;
    const Choice<Quantity> quantity{{{"DIFFerential", differential},
                                     {"CM", common_mode},
                                     {"RE1", re1},
                                     {"RE2", re2},
                                     {"CE1", ce1},
                                     {"CE2", ce2},
                                     {"LOFF1", lead1},
                                     {"LOFF2", lead2}}};

    tree.section("Samples");
    tree.command(
        "FETCh:WAVeform?", range_parameters(), fetch_waveform,
        "The device's output in volts, from this connection's latest run or the recalled one. <start> counts from 0. "
        "Waits until those samples exist. A digital device's lost samples are 9.91E37. FETCh? is the same");
    tree.command("FETCh:LOST?", range_parameters(), fetch_lost, "How many of those samples a digital device lost");
    tree.command("FETCh:UNIT?", fetch_unit, "Their unit: V, or units if the run's INPut:SCALe was 0");
    tree.command("FETCh:STIMulus?", std::tuple_cat(takes(quantity), range_parameters()), fetch_stimulus,
                 "What was applied at each sample, after quantisation: volts, ohms, farads, or 1 for an open lead");
    starts_job(tree.command("READ:WAVeform?", initiate_and_fetch, "INITiate, then FETCh:WAVeform?. READ? is the same"),
               Job::Kind::run);
    tree.alias("READ?", "READ:WAVeform?");
    tree.alias("FETCh?", "FETCh:WAVeform?");
    tree.setting(
            "FORMat[:DATA]", FormatParameter{}, [](Session& s) { return client(s).format; },
            [](Session& s, DataFormat format) { client(s).format = format; },
            "How this connection gets samples. INTeger gives converter codes, less 32768 for the 16-bit converters")
        .effect = scpi::Effect::own;
    tree.setting(
            "FORMat:BORDer",
            Choice<ByteOrder>{{{"NORMal", ByteOrder::normal}, {"SWAPped", ByteOrder::swapped}}, Client{}.byte_order},
            [](Session& s) { return client(s).byte_order; },
            [](Session& s, ByteOrder order) { client(s).byte_order = order; },
            "The byte order of binary samples; NORMal is big-endian")
        .effect = scpi::Effect::own;
}

}  // namespace ecgtester
