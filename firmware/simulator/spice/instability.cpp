#include "firmware/simulator/spice/instability.hpp"

#include <numbers>

#include "firmware/simulator/spice/amplifiers.hpp"
#include "instrument/circuit/hertz_text.hpp"

namespace ecgtester::simulator::spice {
namespace {

using circuit::Flaw;

/// A drift from an inexact operating point has gone a good part of its way in half the time. An unstable mode has not.
bool grows_exponentially(const Kicked& kicked, std::size_t departure) {
    constexpr double most_share_at_half_time = 0.15;
    const std::vector<double>& times = kicked.times();
    const auto half = std::ranges::lower_bound(times, times[departure] / 2) - times.begin();
    const Waveform& volts = kicked.waveform(kicked.liveliest(departure));
    return std::abs(volts[static_cast<std::size_t>(half)] - volts.front()) <
           most_share_at_half_time * std::abs(volts[departure] - volts.front());
}

/// A model with no rails goes on growing, to volts that mean nothing.
constexpr double beyond_any_supply_volts = 1e3;

bool is_unlimited(double lowest, double highest) { return std::max(-lowest, highest) > beyond_any_supply_volts; }

/// The steps at which a waveform passes through a level.
std::vector<std::size_t> crossings_of(std::span<const double> volts, double level) {
    std::vector<std::size_t> crossings;
    for (std::size_t i = 1; i < volts.size(); ++i) {
        if ((volts[i - 1] < level) != (volts[i] < level)) crossings.push_back(i);
    }
    return crossings;
}

/// Over whole periods, since the two halves of one may differ. It needs three crossings.
double periods_a_step(const std::vector<std::size_t>& crossings) {
    const std::size_t periods = (crossings.size() - 1) / 2;
    return static_cast<double>(periods) / static_cast<double>(crossings[2 * periods] - crossings.front());
}

/// The trapezoidal rule slows a linear circuit's oscillation by a known amount, which this takes out again.
double unwarped(double periods_in_a_step) { return std::tan(std::numbers::pi * periods_in_a_step) / std::numbers::pi; }

std::string swing_text(double lowest, double highest) {
    if (is_unlimited(lowest, highest)) return "and grows without limit";
    return fmt::format("between {:.2f} and {:.2f} V", lowest, highest);
}

std::string destination_text(double volts) {
    return std::abs(volts) > beyond_any_supply_volts ? "beyond any supply" : fmt::format("{:.2f} V", volts);
}

}  // namespace

// The amplifiers after an unstable loop move too, and further. One within the loop accounts for the movement of all
// the others, and of those the one that moves furthest is named.
std::optional<std::size_t> amplifier_to_blame(ProbedCircuit& probed, const Kicked& kicked, std::size_t step) {
    constexpr double least_share_moved = 1e-5;
    constexpr double least_share_explained = 0.1;  // The mode's frequency is known only roughly.
    constexpr double radians_until_departure = 10;
    const std::vector<Netlist::Amplifier>& amplifiers = probed.netlist().amplifiers;
    const auto movement = [&](std::size_t i) { return kicked.movement(amplifiers[i].output, step); };
    std::vector<std::size_t> moving;
    for (std::size_t i = 0; i < amplifiers.size(); ++i) {
        if (movement(i) > least_share_moved * kicked.movement(kicked.liveliest(step), step)) moving.push_back(i);
    }
    std::ranges::sort(moving, std::greater{}, movement);
    const double hertz = radians_until_departure / kicked.times()[step] / (2 * std::numbers::pi);
    for (const std::size_t suspect : moving) {
        const Influence influence{probed, suspect, hertz, kicked.trial.hookup};
        const auto is_explained = [&](std::size_t other) {
            return movement(suspect) * std::abs(influence.at(amplifiers[other].output)) >
                   least_share_explained * movement(other);
        };
        if (std::ranges::all_of(moving, is_explained)) return suspect;
    }
    return moving.empty() ? std::nullopt : std::optional{moving.front()};
}

Flaw describe_departure(const ProbedCircuit& probed, Kicked& kicked, std::size_t departure,
                        std::optional<std::size_t> blamed) {
    constexpr std::size_t steps = 400;
    constexpr std::size_t least_crossings = 4;
    constexpr std::size_t least_steps_a_crossing = 4;
    constexpr int most_shortenings = 5;
    const Netlist::Amplifier* amplifier = blamed ? &probed.netlist().amplifiers[*blamed] : nullptr;
    const std::string node = amplifier != nullptr ? amplifier->output : kicked.liveliest(departure);
    const std::string name = amplifier != nullptr ? amplifier->name : "The circuit at the node " + node;
    double step = kicked.times()[departure] - kicked.times()[departure - 1];
    for (int tries = 0; tries <= most_shortenings; ++tries, step /= least_steps_a_crossing) {
        kicked.advance(std::vector(steps + steps / 2, step));
        const Waveform& all = kicked.waveform(node);
        const std::span<const double> volts = std::span{all}.last(steps);
        const auto [lowest, highest] = std::ranges::minmax(volts);
        // With no rails the last swing dwarfs the others, and only the operating point lies within them all.
        const bool is_linear = is_unlimited(lowest, highest);
        const std::vector<std::size_t> crossings =
            crossings_of(volts, is_linear ? all.front() : (lowest + highest) / 2);
        const bool swings =
            crossings.size() >= least_crossings && highest - lowest > std::abs(all[departure] - all.front()) / 2;
        if (swings && crossings.size() * least_steps_a_crossing > steps) continue;
        if (swings) {
            const double hertz = (is_linear ? unwarped(periods_a_step(crossings)) : periods_a_step(crossings)) / step;
            return {Flaw::Kind::oscillation,
                    fmt::format("{} oscillates{} at about {}, {}. Its loop needs less gain at "
                                "that frequency, or less delay.",
                                name, kicked.trial.words, circuit::hertz_text(hertz), swing_text(lowest, highest)),
                    hertz};
        }
        if (!grows_exponentially(kicked, departure) || std::abs(volts.back() - all.front()) < departure_volts) break;
        return {
            Flaw::Kind::latch,
            fmt::format("{} latches{}: positive feedback around it, or around a stage before it, takes its output from "
                        "{:.2f} V to {}. Check that no inputs are swapped, and the sign and the gain of the loop.",
                        name, kicked.trial.words, std::round(100 * all.front()) / 100 + 0.0,
                        destination_text(volts.back()))};
    }
    throw Unsolved(fmt::format("the node {} leaves its operating point, perhaps only by ngspice's own errors", node));
}

Flaw describe_slow_growth(const ProbedCircuit& probed, const Kicked& kicked, const std::optional<circuit::Pole>& pole) {
    constexpr double least_share = 1e-4;
    const std::size_t last = kicked.times().size() - 1;
    const auto movement = [&](const Netlist::Amplifier& amplifier) { return kicked.movement(amplifier.output, last); };
    std::vector<Netlist::Amplifier> moving = probed.netlist().amplifiers;
    std::erase_if(moving, [&](const auto& each) {
        return movement(each) < least_share * kicked.movement(kicked.liveliest(last), last);
    });
    std::ranges::sort(moving, {}, movement);
    std::string names;
    for (const Netlist::Amplifier& amplifier : moving)
        names += (names.empty() ? " It shows at " : ", ") + amplifier.name;
    const std::string manner =
        pole ? fmt::format(" at {}, and that grows by {:.2g} % in each period", circuit::hertz_text(pole->hertz.real()),
                           100 * pole->growth_in_a_period())
             : ", and that builds up slowly";
    return {Flaw::Kind::oscillation,
            fmt::format("The design oscillates{}{}.{}{}", kicked.trial.words, manner, names, names.empty() ? "" : "."),
            pole ? std::optional{pole->hertz.real()} : std::nullopt};
}

}  // namespace ecgtester::simulator::spice
