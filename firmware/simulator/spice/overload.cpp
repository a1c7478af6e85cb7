#include "firmware/simulator/spice/overload.hpp"

#include <algorithm>
#include <cmath>

#include "instrument/formats/netlist/syntax.hpp"

namespace ecgtester::simulator::spice {
namespace {

struct Overload {
    double volts = 0;
    double seconds = 0;
};
/// A pulse drives the stages behind a high-pass one way, and hardly the other way as it ends. The largest electrode
/// offset that the standards allow winds up any servo.
constexpr std::array overloads{Overload{0.03, 0.05}, Overload{-0.03, 0.05}, Overload{0.3, 100}, Overload{-0.3, 100}};
constexpr double rest_seconds = 4 * longest_probed_step;
/// A node that rests this far from where it began is at another operating point.
constexpr double least_shift_volts = 0.1;

/// One transient, whose implicit steps treble in length while the input is steady, and so come to rest in twenty.
class OverloadedDesign {
public:
    explicit OverloadedDesign(ProbedCircuit& probed)
        : amplifiers_(probed.netlist().amplifiers),
          sources_(probed.sources_with(usual_patient)),
          ngspice_(probed.end_with_transient(saved_nodes())),
          first_rest_(hold(0, rest_seconds)),
          first_response_(response_to_a_beat()) {}

    std::optional<circuit::Flaw> latch_after(const Overload& overload) {
        hold(overload.volts, overload.seconds);
        const Table rest = hold(0, rest_seconds);
        std::vector<std::string> stuck;
        for (const Netlist::Amplifier& amplifier : amplifiers_) {
            if (is_stuck(rest, amplifier.output)) stuck.push_back(amplifier.name);
        }
        // A stage before a high-pass does not shift the output, and a comparator that only listens may stay as it is.
        const bool shifts_the_output = is_stuck(rest, sampled_node);
        if (!shifts_the_output && (stuck.empty() || response_to_a_beat() >= first_response_ / 2)) return std::nullopt;
        const std::string symptom = shifts_the_output ? fmt::format("stays at {:.3g} V", last_volts(rest, sampled_node))
                                                      : "no longer follows the input";
        return circuit::Flaw{
            circuit::Flaw::Kind::latch,
            fmt::format(
                "The design latches after an overload: once {:g} mV has been between the electrodes for {:g} s, "
                "its output {}.{} Look for a clamp or a transistor that gives positive feedback when it "
                "conducts.",
                1e3 * overload.volts, overload.seconds, symptom,
                stuck.empty() ? "" : fmt::format(" It shows at {}.", netlist::listed(stuck)))};
    }

private:
    static double last_volts(const Table& table, std::string_view node) {
        return table.value(node, table.rows.size() - 1).real();
    }

    [[nodiscard]] std::vector<std::string> saved_nodes() const {
        std::vector<std::string> nodes{std::string{sampled_node}};
        for (const Netlist::Amplifier& amplifier : amplifiers_) {
            if (!amplifier.output.empty() && amplifier.output != "0") nodes.push_back(amplifier.output);
        }
        return nodes;
    }

    Table hold(double volts, double seconds) {
        constexpr double shortest_step = 2e-3;
        sources_[differential_volts] = volts;
        std::vector<Knot> knots;
        double time = 0;
        while (time < seconds) {
            knots.push_back({std::clamp(2 * time, shortest_step, longest_probed_step), sources_, Knot::every_node});
            time += knots.back().seconds;
        }
        return ngspice_->follow_all(knots);
    }

    /// How far the output moves for a pulse of an R wave's size.
    double response_to_a_beat() {
        constexpr double volts = 1e-3;
        constexpr double seconds = 0.016;
        const double before = last_volts(hold(0, seconds), sampled_node);
        const Table pulse = hold(volts, seconds);
        double furthest = 0;
        for (const std::size_t column = pulse.column(sampled_node); const auto& row : pulse.rows)
            furthest = std::max(furthest, std::abs(row[column].real() - before));
        return furthest;
    }

    /// One that is still on its way back is only slow.
    [[nodiscard]] bool is_stuck(const Table& rest, std::string_view node) const {
        constexpr double most_share_in_last_step = 1e-3;
        if (!rest.find(node)) return false;
        const double volts = last_volts(rest, node);
        const double shift = std::abs(volts - last_volts(first_rest_, node));
        return shift > least_shift_volts &&
               std::abs(volts - rest.value(node, rest.rows.size() - 2).real()) < most_share_in_last_step * shift;
    }

    const std::vector<Netlist::Amplifier>& amplifiers_;
    Sources sources_;
    std::unique_ptr<Ngspice> ngspice_;
    Table first_rest_;
    double first_response_;
};

}  // namespace

std::optional<circuit::Flaw> find_latch_after_overload(ProbedCircuit& probed) {
    OverloadedDesign design{probed};
    for (const Overload& overload : overloads) {
        if (auto flaw = design.latch_after(overload)) return flaw;
    }
    return std::nullopt;
}

}  // namespace ecgtester::simulator::spice
