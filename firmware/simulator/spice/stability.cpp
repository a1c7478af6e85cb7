#include "firmware/simulator/spice/stability.hpp"

#include <algorithm>
#include <cmath>

#include "firmware/simulator/spice/amplifiers.hpp"
#include "firmware/simulator/spice/instability.hpp"
#include "firmware/simulator/spice/survey.hpp"

namespace ecgtester::simulator::spice {
namespace {

using circuit::Flaw;

/// A mode with the damping ratio z changes by exp(-1.36 z) for each of these. So the first pass finds one of -0.1 or
/// less. Each further pass has four times the steps, so that a weaker mode ends larger each time.
constexpr int steps_a_decade = 100;
constexpr int closer_look = 4;

/// The range in which a mode is sought.
constexpr double slowest_hertz = 1e-3;
constexpr double fastest_hertz = 1e8;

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
                if (flaw.kind != Flaw::Kind::latch || !blamed) return flaw;
                if (!stop_watching_comparator(kicked, *blamed)) {
                    require_headroom(*blamed);
                    return flaw;
                }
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

    /// A saturated amplifier that drifts off its rail first stays still and then moves, just as one that latches does.
    void require_headroom(std::size_t amplifier) {
        if (const circuit::Stage stage = stages_of(probed_).at(amplifier); rests_on_a_rail(stage))
            throw Unsolved(fmt::format("{} rests on a rail, where a drift cannot be told from a latch", stage.name));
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
