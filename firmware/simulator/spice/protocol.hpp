// What the simulator and ecgtester-spice say to each other. Both are of one build, so numbers go as they are in memory.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::simulator::spice {

/// The values in the deck that change. The first few are the volts of its external sources, whose names are this and
/// then their index. The others are those of parts, which ngspice is told to alter.
using Sources = std::array<double, 20>;
constexpr std::size_t external_sources = 2;
constexpr std::string_view source_prefix = "vtester_source";
/// The node that a transient samples.
constexpr std::string_view sampled_node = "tester_adc";

/// In a transient the sources go straight from one knot to the next, and ngspice solves the circuit at each.
struct Knot {
    /// Which volts are wanted here.
    enum Sampled : std::uint64_t { nothing, sampled_node_only, every_node };

    double seconds = 0;  ///< Since the one before.
    Sources sources{};
    Sampled sampled = nothing;
};

/// A child that uses this much processor time without finishing an order, or `least_progress` of a transient, is
/// ended by SIGPROF.
constexpr std::chrono::seconds stall_time{10};
constexpr std::chrono::milliseconds least_progress{10};
constexpr std::size_t most_memory = std::size_t{1} << 30U;

enum class Kind : std::uint32_t {
    // To the child, which answers a deck or a command with `done` in the end.
    deck,     ///< Lines.
    parts,    ///< A line for each of the Sources, with commas between what `alter` calls the parts that follow it.
    sources,  ///< Their values at the operating point.
    command,  ///< Lines, of which only the last may be an analysis.
    knots,    ///< Only during a transient, which has no end but failure.
    // From the child.
    refusal,  ///< Why it cannot start. Otherwise it begins with `done`.
    remark,   ///< A line of ngspice's warnings and errors.
    names,    ///< Of the columns of the rows that follow, a line each.
    rows,     ///< Each column's real and imaginary part, for one or more rows.
    samples,
    done,
};

struct Message {
    Kind kind;
    std::string bytes;

    template <class Item>
    [[nodiscard]] std::vector<Item> items() const {
        std::vector<Item> all(bytes.size() / sizeof(Item));
        if (!all.empty()) std::memcpy(all.data(), bytes.data(), all.size() * sizeof(Item));
        return all;
    }
};

/// Called whenever the socket's own timeout passes during a wait. The wait goes on unless it throws.
using OnTimeout = std::function<void()>;

/// These wait, and give false or nothing once the other end has gone.
bool send(int socket, Kind kind, std::span<const std::byte> bytes, const OnTimeout& on_timeout = {});
inline bool send(int socket, Kind kind, std::string_view text = {}) {
    return send(socket, kind, std::as_bytes(std::span{text}));
}
[[nodiscard]] std::optional<Message> receive(int socket, const OnTimeout& on_timeout = {});

}  // namespace ecgtester::simulator::spice
