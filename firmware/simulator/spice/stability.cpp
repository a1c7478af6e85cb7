#include "firmware/simulator/spice/stability.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "firmware/simulator/spice/amplifiers.hpp"
#include "firmware/simulator/spice/survey.hpp"
#include "instrument/circuit/hertz_text.hpp"
#include "instrument/circuit/poles.hpp"

namespace ecgtester::simulator::spice {
namespace {

using circuit::Flaw;

/// The kick is scaled so that no node of a stable circuit moves by much more than this.
constexpr double kick_response_volts = 1e-3;
/// A node that has moved a hundred times as far is on its way to a rail.
constexpr double departure_volts = 0.1;
/// Short enough for an amplifier of 10 MHz.
constexpr double first_step = 1e-8;
/// A mode with the damping ratio z changes by exp(-1.36 z) for each of these. So the first pass finds one of -0.1 or
/// less. Each further pass has four times the steps, so that a weaker mode ends larger each time.
constexpr int steps_a_decade = 100;
constexpr int closer_look = 4;

/// The range in which a mode is sought.
constexpr double slowest_hertz = 1e-3;
constexpr double fastest_hertz = 1e8;

/// How the design is connected for one look at it, and the longest step that the look needs.
struct Trial {
    circuit::Hookup hookup;
    double longest_step = 0;
    std::string_view words;  ///< To follow "oscillates" or "latches".
};

/// Only a loop through the electrodes depends on them, and no such loop is slower than an ECG.
constexpr std::array trials{
    Trial{usual_patient, longest_probed_step, ""},
    Trial{{.electrodes = {circuit::dry_electrode, circuit::dry_electrode}, .behind_capacitor = true},
          0.003,
          " on dry electrodes"}};

/// How much must ring at the end of each pass for the next to be needed, and how many times it must have grown since
/// the pass before. Rounding errors double from pass to pass, where a mode of -0.002 grows 2 times and then 25 times.
struct Telling {
    double ringing_volts = 0;
    double growth = 0;
};
using Passes = std::array<Telling, 3>;
constexpr Passes for_own_models{{{1e-8, 0}, {1e-8, 1.7}, {3e-6, 10}}};
/// These are solved less exactly, and slowly.
constexpr Passes for_makers_models{{{1e-6, 0}, {1e-5, 10}, {1e-4, 10}}};

/// Amplifiers' outputs, and all the nodes of the design's top level.
std::vector<std::string> watched_nodes(const Netlist& netlist, const Table& table) {
    std::vector<std::string> nodes{std::string{body_node}, std::string{sampled_node}};
    for (const std::string& name : table.names) {
        const auto is_output = [&](const Netlist::Amplifier& amplifier) { return amplifier.output == name; };
        const bool is_top_level = name.find_first_of(".#") == std::string::npos && name != "frequency" &&
                                  !name.starts_with(Netlist::reserved_prefix);
        if (is_top_level || std::ranges::any_of(netlist.amplifiers, is_output)) nodes.push_back(name);
    }
    return nodes;
}

/// The volts of one node at each step.
using Waveform = std::vector<double>;

double span_of(std::span<const double> volts) { return std::ranges::max(volts) - std::ranges::min(volts); }

/// One transient after the kick.
class Kicked {
public:
    Kicked(const ProbedCircuit& probed, const Trial& tried, const Tuning& tuning, std::vector<std::string> nodes,
           double kick)
        : trial(tried),
          ngspice_(probed.start_transient(trial.hookup, tuning, nodes)),
          sources_(probed.sources_with(trial.hookup)),
          nodes_(std::move(nodes)),
          waveforms_(nodes_.size()) {
        advance({first_step / 5});
        sources_[kick_volts] = kick;
    }

    /// Until the steps are at their longest, or a node has departed.
    void run(double steps_in_a_decade) {
        constexpr std::size_t steps_at_once = 40;
        const double ratio = std::pow(10.0, 1.0 / steps_in_a_decade);
        for (double step = first_step; step < trial.longest_step / ratio && !departure_;) {
            std::vector<double> steps;
            for (; steps.size() < steps_at_once && step < trial.longest_step / ratio; step *= ratio)
                steps.push_back(step);
            advance(steps);
        }
    }

    void advance(const std::vector<double>& steps) {
        std::vector<Knot> knots;
        for (const double step : steps) {
            knots.push_back({step, sources_, Knot::every_node});
            times_.push_back(step + (times_.empty() ? 0 : times_.back()));
        }
        const Table table = ngspice_->follow_all(knots);
        for (std::size_t node = 0; node < nodes_.size(); ++node) {
            Waveform& volts = waveforms_[node];
            for (const std::size_t column = table.column(nodes_[node]); const auto& row : table.rows) {
                volts.push_back(row[column].real());
                if (std::abs(volts.back() - volts.front()) > departure_volts)
                    departure_ = std::min(departure_.value_or(volts.size()), volts.size() - 1);
            }
        }
    }

    /// The first step at which any node had departed.
    [[nodiscard]] std::optional<std::size_t> departure() const { return departure_; }
    [[nodiscard]] const std::vector<double>& times() const { return times_; }
    [[nodiscard]] const Waveform& waveform(const std::string& node) const {
        return waveforms_.at(static_cast<std::size_t>(std::ranges::find(nodes_, node) - nodes_.begin()));
    }

    /// How far a node has moved in the few steps up to `last`. An unstable mode outgrows everything else, so this is
    /// that mode's size there.
    [[nodiscard]] double movement(const std::string& node, std::size_t last) const {
        constexpr std::size_t steps = 8;
        const std::size_t first = last - std::min(last, steps);
        return std::ranges::count(nodes_, node) > 0
                   ? span_of(std::span{waveform(node)}.subspan(first, last + 1 - first))
                   : 0;
    }
    [[nodiscard]] const std::string& liveliest(std::size_t last) const {
        return *std::ranges::max_element(nodes_, {}, [&](const std::string& node) { return movement(node, last); });
    }
    /// With steps far longer than its period, a mode that has not died away changes its sign at each. A drift does not.
    [[nodiscard]] double final_ringing(const std::string& node) const {
        const auto last = waveform(node).end() - 1;
        const double change = *last - last[-1];
        return change * (last[-1] - last[-2]) < 0 ? std::abs(change) : 0;
    }
    [[nodiscard]] double final_ringing() const {
        double most = 0;
        for (const std::string& node : nodes_) most = std::max(most, final_ringing(node));
        return most;
    }

    [[nodiscard]] bool has_left(const std::string& node) const {
        return std::abs(waveform(node).back() - waveform(node).front()) > kick_response_volts * 10;
    }

    const Trial& trial;

private:
    std::unique_ptr<Ngspice> ngspice_;
    Sources sources_;
    std::vector<std::string> nodes_;
    std::vector<Waveform> waveforms_;
    std::vector<double> times_;
    std::optional<std::size_t> departure_;
};

/// The amplifiers after an unstable loop move too, and further. One within the loop accounts for the movement of all
/// the others, and of those the one that moves furthest is named.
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

std::string swing_text(double lowest, double highest) {
    if (std::max(-lowest, highest) > beyond_any_supply_volts) return "and grows without limit";
    return fmt::format("between {:.2f} and {:.2f} V", lowest, highest);
}

std::string destination_text(double volts) {
    return std::abs(volts) > beyond_any_supply_volts ? "beyond any supply" : fmt::format("{:.2f} V", volts);
}

/// Goes on in even steps, which are shortened until they show any oscillation clearly.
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
        std::size_t crossings = 0;
        for (std::size_t i = 1; i < steps; ++i)
            crossings += (2 * volts[i - 1] < lowest + highest) != (2 * volts[i] < lowest + highest) ? 1U : 0U;
        const bool swings =
            crossings >= least_crossings && highest - lowest > std::abs(all[departure] - all.front()) / 2;
        if (swings && crossings * least_steps_a_crossing > steps) continue;
        if (swings) {
            const double hertz = static_cast<double>(crossings) / (2 * steps * step);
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

/// Its cause is in one of the amplifiers at which it shows, likely the first.
Flaw describe_slow_growth(const ProbedCircuit& probed, const Kicked& kicked,
                          const std::optional<circuit::Pole>& pole = {}) {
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

/// One trial with one of ngspice's settings.
class StabilityCheck {
public:
    StabilityCheck(ProbedCircuit& probed, const Trial& trial, const Tuning& tuning)
        : probed_(probed),
          trial_(trial),
          tuning_{tuning.options, tuning.search, "method=trap trtol=1e15 itl4=100"},
          response_(response_over({slowest_hertz, fastest_hertz, 3})),
          nodes_(watched_nodes(probed.netlist(), response_)) {}

    std::optional<Flaw> run() {
        const Passes& passes = has_makers_model(probed_.netlist()) ? for_makers_models : for_own_models;
        double earlier_ringing = 0;
        for (std::size_t pass = 0;;) {
            Kicked kicked{probed_, trial_, tuning_, nodes_, kick()};
            kicked.run(steps_a_decade * std::pow(closer_look, pass));
            if (const std::optional<std::size_t> departure = kicked.departure()) {
                const std::optional<std::size_t> blamed = amplifier_to_blame(probed_, kicked, *departure);
                Flaw flaw = describe_departure(probed_, kicked, *departure, blamed);
                if (flaw.kind != Flaw::Kind::latch || !blamed || !stop_watching_comparator(kicked, *blamed))
                    return flaw;
                pass = 0;
                continue;
            }
            const double ringing = kicked.final_ringing();
            const auto [least_volts, least_growth] = passes.at(pass);
            if (const auto pole = pass == 0 ? growing_pole(kicked, least_volts) : std::nullopt)
                return describe_slow_growth(probed_, kicked, pole);
            if (ringing < std::max(least_volts, least_growth * earlier_ringing)) return std::nullopt;
            if (++pass == passes.size()) return describe_slow_growth(probed_, kicked);
            earlier_ringing = ringing;
        }
    }

private:
    [[nodiscard]] double kick() const {
        double largest = 1;
        for (const std::string& node : nodes_) {
            for (const std::size_t column = response_.column(node); const auto& row : response_.rows)
                largest = std::max(largest, std::abs(row[column]));
        }
        return kick_response_volts / largest;
    }

    /// A transient cannot tell very slow growth from very slow decay. The phase through the mode's peak can.
    std::optional<circuit::Pole> growing_pole(const Kicked& kicked, double least_ringing_volts) {
        constexpr int points_a_decade = 40;
        std::vector<std::string> ringing = nodes_;
        std::erase_if(ringing, [&](const auto& node) { return kicked.final_ringing(node) < least_ringing_volts; });
        if (ringing.empty()) return std::nullopt;
        const Table table = response_over({slowest_hertz, fastest_hertz, points_a_decade});
        for (const std::string& node : ringing) {
            const auto point = [&](const Table& from, std::size_t row) {
                return circuit::Point{from.value("frequency", row).real(), from.value(node, row)};
            };
            std::vector<circuit::Point> sweep;
            for (std::size_t row = 0; row < table.rows.size(); ++row) sweep.push_back(point(table, row));
            const auto response_at = [&](double hertz) { return point(response_over({hertz}), 0); };
            for (const circuit::Pole& pole : sharp_poles(sweep, response_at, least_ringing_volts / kick())) {
                if (pole.grows()) return pole;
            }
        }
        return std::nullopt;
    }

    [[nodiscard]] Table response_over(circuit::Sweep sweep) const {
        return probed_.ac(trial_.hookup, {{std::string{kick_source}}}, sweep);
    }

    /// A comparator that only listens is meant to go to a rail. False if the amplifier is none.
    bool stop_watching_comparator(const Kicked& kicked, std::size_t amplifier) {
        const auto has_left = [&](const std::string& node) { return kicked.has_left(node); };
        if (has_left(std::string{sampled_node}) || has_left(std::string{body_node})) return false;
        return !SignalPaths{probed_}.matters(amplifier) && std::erase_if(nodes_, has_left) > 0;
    }

    ProbedCircuit& probed_;
    const Trial& trial_;
    Tuning tuning_;
    Table response_;  ///< To the kick, at all frequencies.
    std::vector<std::string> nodes_;
};

}  // namespace

std::optional<Flaw> find_instability(ProbedCircuit& probed) {
    for (const Trial& trial : trials) {
        std::optional<Flaw> flaw;
        try_tunings(probed.tuning(), [&](std::size_t tuning) {
            flaw = StabilityCheck{probed, trial, tunings()[tuning]}.run();
        });
        if (flaw) return flaw;
    }
    return std::nullopt;
}

}  // namespace ecgtester::simulator::spice
