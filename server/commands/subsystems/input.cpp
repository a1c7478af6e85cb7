// INPut: where the device's output comes from, and the door for a digital device's own samples. *RST leaves it alone.
#include <bit>

#include "server/commands/context.hpp"
#include "server/commands/upload.hpp"

namespace ecgtester {
namespace {

constexpr std::size_t most_pushed = 1 << 20;

ExternalInput& input_of(Session& session) { return tester(session).input(); }

/// The rest of the arguments: numbers, or one block.
struct PushedParameter {
    struct Value {
        std::vector<double> numbers;
        std::shared_ptr<Upload> block;
    };
    static constexpr scpi::Arity arity{.least = 1, .most = most_pushed};

    [[nodiscard]] static Value parse(std::span<const scpi::Argument> arguments) {
        if (arguments.size() == 1 && arguments.front().kind == scpi::Argument::Kind::block)
            return {{}, std::dynamic_pointer_cast<Upload>(scpi::Block::parse(arguments.front()))};
        const scpi::Number any{.min = -scpi::infinity, .max = scpi::infinity};
        Value value;
        for (const scpi::Argument& argument : arguments) {
            if (argument.kind == scpi::Argument::Kind::word)
                refuse(scpi::Code::data_type_error, "numbers; leave out a lost sample and let the index jump",
                       argument);
            value.numbers.push_back(any.parse(argument));
        }
        return value;
    }
    [[nodiscard]] static std::string describe() { return "<values>"; }
};

template <class Sample, class Word>
std::vector<double> unpack_samples(const std::filesystem::path& block, ByteOrder order) {
    const std::uint64_t size = exists(block) ? file_size(block) : 0;
    if (size > most_pushed * sizeof(Word))
        throw Error(Fault::too_large, "INP:DATA takes up to {} samples at once", most_pushed);
    if (size % sizeof(Word) != 0)
        throw Error(Fault::bad_format, "a block of {} bytes is no whole number of samples of {}; check FORM", size,
                    sizeof(Word));
    const std::string bytes = read_if_present(block);
    std::vector<double> values(bytes.size() / sizeof(Word));
    for (auto byte = bytes.begin(); double& value : values) {
        std::uint64_t word = 0;
        for (std::size_t i = 0; i < sizeof(Word); ++i)
            word |= std::uint64_t{static_cast<unsigned char>(*byte++)}
                    << 8 * (order == ByteOrder::swapped ? i : sizeof(Word) - 1 - i);
        value = std::bit_cast<Sample>(static_cast<Word>(word));
    }
    return values;
}

std::vector<double> samples_of_block(const std::filesystem::path& block, DataFormat format, ByteOrder order) {
    switch (format) {
        case DataFormat::real32: return unpack_samples<float, std::uint32_t>(block, order);
        case DataFormat::real64: return unpack_samples<double, std::uint64_t>(block, order);
        case DataFormat::integer16: return unpack_samples<std::int16_t, std::uint16_t>(block, order);
        default:
            throw Error(Fault::conflict, "a block of samples needs FORM REAL,32, REAL,64 or INT,16 on its connection");
    }
}

ExternalInput& open_input(Session& session) {
    ExternalInput& input = input_of(session);
    if (!input.chosen()) throw Error(Fault::conflict, "the input is the ADC; send INP:SOUR EXT first");
    if (input.simulated())
        throw Error(Fault::conflict,
                    "the simulated device gives the samples; choose one with no digital output by SIM:DUT");
    return input;
}

void push_beat(Session& session, std::optional<std::int64_t> index) { open_input(session).push_beat(index); }

void push_rate(Session& session, double beats_per_minute, std::optional<std::int64_t> index) {
    open_input(session).push_rate(beats_per_minute, index);
}

void push_numbers(Session& session, std::int64_t first, const std::vector<double>& values) {
    ExternalInput& input = open_input(session);
    if (!values.empty()) input.push(static_cast<std::uint64_t>(first), values);
}

void push_data(Session& session, std::int64_t first, PushedParameter::Value pushed) {
    if (!pushed.block) return push_numbers(session, first, pushed.numbers);
    in_background(
        session,
        [block = std::move(pushed.block), format = client(session).format,
         order = client(session).byte_order](Services&) { return samples_of_block(block->path(), format, order); },
        [first](Session& s, const std::vector<double>& values) { push_numbers(s, first, values); });
}

// A run's record names one input. Saying the same again is allowed, as a bridge does when it starts.

void choose_source(Session& session, bool external) {
    if (external != input_of(session).chosen().has_value()) tester(session).check_idle(Fault::conflict);
    input_of(session).choose(external);
    services(session).keep_pace();
}

auto input_setter(double InputSettings::*member) {
    return [member](Session& session, double value) {
        InputSettings settings = input_of(session).settings();
        if (std::exchange(settings.*member, value) != value) {
            tester(session).check_idle(Fault::conflict);
            if (input_of(session).simulated()) note_chosen_device(session);  // It describes that device anew.
        }
        input_of(session).set(settings);
    };
}

}  // namespace

void add_input_commands(scpi::Tree& tree) {
    using namespace scpi;
    tree.section("A digital device's samples");
    tree.setting(
        "INPut:SOURce", Choice<bool>{{{"ADC", false}, {"EXTernal", true}}, false},
        [](Session& s) { return input_of(s).chosen().has_value(); }, choose_source,
        "Whether runs record the board's ADC or the device's own samples. Setting it starts a new stream of those. "
        "*RST leaves INPut alone");
    tree.setting(
        "INPut:SRATe", Number{Unit::hertz, InputSettings::min_rate, InputSettings::max_rate, InputSettings{}.rate},
        [](Session& s) { return input_of(s).settings().rate; }, input_setter(&InputSettings::rate),
        "The device's nominal sample rate. Its true one may be 2 % off");
    tree.setting(
        "INPut:SCALe", Number{Unit::volt, 0, InputSettings::max_scale, InputSettings{}.scale},
        [](Session& s) { return input_of(s).settings().scale; }, input_setter(&InputSettings::scale),
        "The volts that one unit of its samples is meant to be. With 0 they stay units, and gains are units a volt");
    tree.command(
        "INPut:SIMulated?", [](Session& s) { s.reply(tester(s).input().simulated() ? "1" : "0"); },
        "Whether those samples come from the embedded simulator's device, and not from INPut:DATA");
    tree.command(
            "INPut:DATA",
            takes(Named{"first index", Integer{.min = 0, .max = std::int64_t{1} << 53}}, PushedParameter{}), push_data,
            "The device's next samples, as numbers or as one block in the present FORMat. A jump in the index is a "
            "gap. No run or lock holds it up")
        .effect = Effect::despite_lock;
    const Optional index{Named{"index", Integer{.min = 0, .max = std::int64_t{1} << 53}}};
    tree.command("INPut:BEAT", takes(index), push_beat,
                 "The device's own detector found a beat at this sample, or else at the latest that was pushed")
        .effect = Effect::despite_lock;
    tree.command("INPut:HRATe",
                 takes(Number{.unit = Unit::beats_per_minute, .min = 0, .max = MeterLog::most_beats_per_minute}, index),
                 push_rate, "The heart rate that the device shows at that sample; 0 while it shows none")
        .effect = Effect::despite_lock;
}

}  // namespace ecgtester
