// The messages between the host and the board. docs/wire-protocol.md gives the rules.
//
// Each message lists its fields once, in fields(); codec.hpp both writes and reads by that list.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ecgtester::wire {

constexpr std::uint8_t protocol_version = 1;
constexpr std::uint32_t min_rate = 125;
constexpr std::uint32_t max_rate = 16000;
/// A board that hears nothing for this long goes to its safe state.
constexpr std::uint32_t host_timeout_ms = 2000;

enum class Type : std::uint8_t {
    hello = 0x01,
    hold = 0x02,
    prepare = 0x03,
    start = 0x04,
    append = 0x05,
    replace = 0x06,
    poll = 0x07,
    self_test = 0x08,
    release = 0x09,
    ask_features = 0x0A,
    arm = 0x0B,
    identity = 0x81,
    status = 0x82,
    samples = 0x83,
    cause = 0x84,
    netlist = 0x85,
    busy = 0x86,
    features = 0x87,
    instability = 0x88,
};

/// The low 32 bits of a sample's index. Two are compared by their difference, so a stream may be longer than 2^32.
using Index = std::uint32_t;

/// What the Due drives: the stock board's chips, or its own converters. Their 12 bits are the high ones of each code.
enum class Analog : std::uint8_t { stock, bare };

/// The codes of the two signal DACs. On a bare Due the first is DAC0's and the second DAC1's.
struct Drive {
    std::uint16_t common_mode = 0;
    std::uint16_t differential = 0;

    bool operator==(const Drive&) const = default;
    static void fields(auto& self, auto& io) { io(self.common_mode, self.differential); }
};

/// One electrode's slow parts and its switch.
struct Electrode {
    static constexpr std::uint16_t capacitor_bits = 0x0FFF;
    static constexpr std::uint16_t open_bit = 0x8000;
    static constexpr unsigned relay_shift = 12;  ///< Of the three bits between those, which Relays share.

    std::uint8_t resistor = 0;
    std::uint16_t capacitor_and_lead = 0;

    [[nodiscard]] constexpr std::uint16_t capacitor() const { return capacitor_and_lead & capacitor_bits; }
    [[nodiscard]] constexpr bool open() const { return (capacitor_and_lead & open_bit) != 0; }
    bool operator==(const Electrode&) const = default;
    static void fields(auto& self, auto& io) { io(self.resistor, self.capacitor_and_lead); }
};

/// The positive electrode, then the negative one.
using Electrodes = std::array<Electrode, 2>;

/// What a board with switched ranges has besides. On any other they stay at zero.
struct Relays {
    std::uint8_t differential_range = 0;  ///< Below 32.
    bool capacitive = false;              ///< The common mode comes from the source behind a capacitor.
};

/// Everything that the board applies for one sample.
struct Outputs {
    Drive drive;
    Electrodes electrodes;

    [[nodiscard]] constexpr Relays relays() const {
        const unsigned low = electrodes[0].capacitor_and_lead >> Electrode::relay_shift & 7U;
        const unsigned high = electrodes[1].capacitor_and_lead >> Electrode::relay_shift & 7U;
        return {static_cast<std::uint8_t>(low | (high & 3U) << 3U), high > 3};
    }
    /// They must be at zero.
    constexpr void close(Relays relays) {
        const unsigned high = relays.differential_range >> 3U | (relays.capacitive ? 4U : 0U);
        electrodes[0].capacitor_and_lead |=
            static_cast<std::uint16_t>((relays.differential_range & 7U) << Electrode::relay_shift);
        electrodes[1].capacitor_and_lead |= static_cast<std::uint16_t>(high << Electrode::relay_shift);
    }
    bool operator==(const Outputs&) const = default;
    static void fields(auto& self, auto& io) { io(self.drive, self.electrodes); }
};

/// Up to N items that fill the rest of a message.
template <class T, std::size_t N>
struct List {
    static constexpr std::size_t capacity = N;
    std::array<T, N> items{};
    std::size_t size = 0;

    void push(const T& item) { items[size++] = item; }
    /// Takes as many as fit.
    void assign(const auto& all) {
        for (size = 0; size < N && size < all.size(); ++size) items[size] = static_cast<T>(all[size]);
    }
    [[nodiscard]] const T* begin() const { return items.data(); }
    [[nodiscard]] const T* end() const { return items.data() + size; }
};

// From the host. A request carries a tag that its reply repeats, and is harmless when repeated.

template <Type T>
struct PlainRequest {
    static constexpr Type type = T;
    std::uint8_t tag = 0;

    static void fields(auto& self, auto& io) { io(self.tag); }
};

using Hello = PlainRequest<Type::hello>;
using Start = PlainRequest<Type::start>;
using SelfTest = PlainRequest<Type::self_test>;

/// Lets the board's other port have it at once. It has no reply: silence does the same, only later.
struct Release {
    static constexpr Type type = Type::release;

    static void fields(auto& /*self*/, auto& /*io*/) {}
};

/// Firmware that has optional features answers with Features. Older firmware ignores it.
struct AskFeatures {
    static constexpr Type type = Type::ask_features;

    static void fields(auto& /*self*/, auto& /*io*/) {}
};

/// Of the signal at the trigger input.
enum class Edge : std::uint8_t { none, rising, falling };

/// How a stream uses the two trigger pins. By default it uses neither.
struct Triggers {
    Edge start_edge = Edge::none;  ///< The first tick waits for this. With none, the stream starts as after Start.
    std::uint8_t pulses = 0;       ///< Unless it is 0, the trigger output is high during the sample `pulse_index`.
    Index pulse_index = 0;

    [[nodiscard]] constexpr bool used() const { return start_edge != Edge::none || pulses != 0; }
    static void fields(auto& self, auto& io) { io(self.start_edge, self.pulses, self.pulse_index); }
};

/// Takes the place of Start for a stream that uses a trigger pin. Only for a board with Features::trigger_pins.
struct Arm {
    static constexpr Type type = Type::arm;
    std::uint8_t tag = 0;
    Triggers triggers{};

    static void fields(auto& self, auto& io) { io(self.tag, self.triggers); }
};

/// Ends any stream and applies steady outputs. Their drive becomes the baseline of the safe state.
struct Hold {
    static constexpr Type type = Type::hold;
    std::uint8_t tag = 0;
    Outputs outputs{};
    Analog analog = Analog::stock;

    static void fields(auto& self, auto& io) {
        io(self.tag, self.outputs);
        io.unless_stock(self.analog);
    }
};

/// Ends any stream and opens an empty one at index 0, revision 0.
struct Prepare {
    static constexpr Type type = Type::prepare;
    static constexpr std::uint64_t endless = 0;
    std::uint8_t tag = 0;
    std::uint32_t rate = 0;
    std::uint64_t length = endless;
    Analog analog = Analog::stock;

    static void fields(auto& self, auto& io) {
        io(self.tag, self.rate, self.length);
        io.unless_stock(self.analog);
    }
};

/// Consecutive samples that share their electrodes. It has no reply: the next status tells whether it was taken.
struct Block {
    std::uint8_t revision = 0;
    Index first = 0;
    Electrodes electrodes{};
    List<Drive, 64> drives{};

    static void fields(auto& self, auto& io) { io(self.revision, self.first, self.electrodes, self.drives); }
};

/// A block for the end of the queue.
struct Append : Block {
    static constexpr Type type = Type::append;
};

/// The first block of the next revision. It takes the place of everything from `first` on.
struct Replace : Block {
    static constexpr Type type = Type::replace;
};

/// Frees the ADC codes below `collected`, and asks for up to `most` from there.
struct Poll {
    static constexpr Type type = Type::poll;
    std::uint8_t tag = 0;
    Index collected = 0;
    std::uint16_t most = 0;

    static void fields(auto& self, auto& io) { io(self.tag, self.collected, self.most); }
};

// From the board, which speaks only in reply.

/// Every version of the protocol starts it with the tag and the version.
struct Identity {
    static constexpr Type type = Type::identity;
    std::uint8_t tag = 0;
    std::uint8_t protocol = protocol_version;
    std::array<std::uint8_t, 3> firmware{};  ///< Major, minor, patch.
    std::uint8_t simulated = 0;
    std::uint16_t queue_capacity = 0;
    std::uint32_t bytes_per_second = 0;  ///< Of the port that was addressed.
    std::array<std::uint8_t, 16> serial{};

    static void fields(auto& self, auto& io) {
        io(self.tag, self.protocol, self.firmware, self.simulated, self.queue_capacity, self.bytes_per_second,
           self.serial);
    }
};

/// In place of the Identity, while a host on the other port has the board.
struct Busy {
    static constexpr Type type = Type::busy;
    std::uint8_t tag = 0;

    static void fields(auto& self, auto& io) { io(self.tag); }
};

/// The optional parts of the protocol that the firmware has, one bit each.
struct Features {
    static constexpr Type type = Type::features;
    static constexpr std::uint32_t trigger_pins = 1;
    std::uint32_t bits = 0;

    static void fields(auto& self, auto& io) { io(self.bits); }
};

/// A board is `armed`, and waits for an edge, only after an Arm.
enum class State : std::uint8_t { safe, holding, prepared, playing, finished, armed };

/// Why the board is in its safe state.
enum class Reason : std::uint8_t {
    none,
    power_up,
    queue_empty,
    host_silent,
    usb_reset,
    i2c_fault,
    bad_rate,
    watchdog,
    unsolved,
    parts_reset,  ///< They answer, but had lost what was written to them.
    not_bare,     ///< They answer, where the host expects none.
};

/// The bits of Status::failed_parts.
enum Part : std::uint8_t { potentiometer = 1, positive_capacitor = 2, negative_capacitor = 4, every_part = 7 };

struct Status {
    static constexpr Type type = Type::status;
    std::uint8_t tag = 0;
    State state = State::safe;
    Reason reason = Reason::none;
    std::uint8_t failed_parts = 0;
    std::uint8_t revision = 0;
    Index played = 0;  ///< The next tick's index.
    Index queued = 0;  ///< Where the next block goes.
    std::uint16_t damaged_frames = 0;

    static void fields(auto& self, auto& io) {
        io(self.tag, self.state, self.reason, self.failed_parts, self.revision, self.played, self.queued,
           self.damaged_frames);
    }
};

struct Samples {
    static constexpr Type type = Type::samples;
    Index first = 0;
    List<std::uint16_t, 128> codes{};

    static void fields(auto& self, auto& io) { io(self.first, self.codes); }
};

/// From a simulated board, before each reply for as long as its reason is `unsolved`.
struct Cause {
    static constexpr Type type = Type::cause;
    List<std::uint8_t, 255> text{};

    static void fields(auto& self, auto& io) { io(self.text); }
};

/// From a simulated board on a line whose device is a netlist, before each reply.
struct NetlistDevice {
    static constexpr Type type = Type::netlist;
    std::uint8_t parasitics = 0;
    std::uint32_t seed = 0;
    std::uint8_t lacks_noise = 0;
    std::uint8_t restless = 0;
    List<std::uint8_t, 255> name{};

    static void fields(auto& self, auto& io) {
        io(self.parasitics, self.seed, self.lacks_noise, self.restless, self.name);
    }
};

/// Goes with NetlistDevice, unless the netlist is known to settle. It is a message of its own because the first
/// release would take one more field for a part of the name.
struct Instability {
    enum class Kind : std::uint8_t { latch, oscillation, unchecked };

    static constexpr Type type = Type::instability;
    Kind kind = Kind::latch;
    List<std::uint8_t, 255> text{};

    static void fields(auto& self, auto& io) { io(self.kind, self.text); }
};

}  // namespace ecgtester::wire
