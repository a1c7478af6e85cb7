#include "firmware/simulator/spice/netlist_analyser.hpp"

#include <algorithm>

#include "firmware/simulator/spice/amplifiers.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::simulator::spice {
namespace {

using circuit::Hookup;
using circuit::Point;
using circuit::Sweep;

std::vector<Point> points_in(const Table& table, std::string_view name) {
    const std::size_t hertz = table.column("frequency");
    const std::size_t column = table.column(name);
    std::vector<Point> points;
    for (const auto& row : table.rows) points.push_back({row[hertz].real(), row[column]});
    return points;
}

std::string current_of(std::string_view source) { return fmt::format("{}#branch", source); }

/// The name of the subcircuit that a card is in. Empty at the top level.
std::string_view subcircuit_around(const Netlist& netlist, std::size_t card) {
    for (int depth = 0; card-- > 0;) {
        std::string_view words = netlist.cards[card].text;
        const std::string_view first = take_word(words);
        depth += first == ".ends" ? 1 : first == ".subckt" ? -1 : 0;
        if (depth < 0) return take_word(words);
    }
    return {};
}

/// ngspice calls the part r7 within x1 "r.x1.r7". A subcircuit that holds parts has only one instance.
std::string flattened_name(const Netlist& netlist, std::size_t card) {
    std::string_view words = netlist.cards[card].text;
    const std::string own{take_word(words)};
    std::string path;
    for (std::string_view inner; !(inner = subcircuit_around(netlist, card)).empty();) {
        const auto instance = std::ranges::find_if(netlist.cards, [&](const Netlist::Card& other) {
            return other.text.starts_with('x') && std::ranges::count(split(other.text, ' '), inner) > 0;
        });
        if (instance == netlist.cards.end()) break;
        card = static_cast<std::size_t>(instance - netlist.cards.begin());
        path.insert(0, instance->text.substr(0, instance->text.find(' ')) + '.');
    }
    return path.empty() ? own : fmt::format("{}.{}{}", own.front(), path, own);
}

class NetlistAnalyser final : public circuit::Analyser {
public:
    NetlistAnalyser(const Patient& patient, circuit::Review review, std::stop_token stop)
        : probed_(patient, std::move(stop)), review_(std::move(review)) {}

    [[nodiscard]] const circuit::Review& review() const override { return review_; }
    [[nodiscard]] bool has_right_leg() const override { return !probed_.netlist().terminals.right_leg.empty(); }
    [[nodiscard]] std::string right_leg_drive() const override { return probed_.netlist().right_leg_drive; }

    std::vector<Point> response(const Hookup& hookup, circuit::Signal signal, Sweep sweep) override {
        const std::vector<Probe> probes{{std::string{probe_source}, signal.differential},
                                        {std::string{common_probe_source}, signal.common_mode}};
        return points_in(probed_.ac(hookup, probes, sweep, {std::string{sampled_node}}), sampled_node);
    }

    std::vector<Point> noise(const Hookup& hookup, Sweep sweep) override {
        return points_in(probed_.noise(hookup, sweep), "onoise_spectrum");
    }

    std::complex<double> input_admittance(const Hookup& hookup, double hertz) override {
        const Table table = probed_.ac(hookup, {{std::string{common_probe_source}}}, {hertz});
        return table.value(current_of(ammeter(0))) / table.value(probed_.netlist().terminals.positive);
    }

    // By Middlebrook's double injection, since neither side of the right-leg terminal is much stiffer than the other.
    std::vector<Point> loop_gain(const Hookup& hookup, Sweep sweep) override {
        const Table by_voltage =
            probed_.ac(hookup, {{ammeter(right_leg_side)}}, sweep, {probed_.netlist().terminals.right_leg});
        const Table by_current =
            probed_.ac(hookup, {{std::string{right_leg_push_source}}}, sweep, {current_of(ammeter(right_leg_side))});
        std::vector<Point> points = points_in(by_current, current_of(ammeter(right_leg_side)));
        for (std::size_t row = 0; row < points.size(); ++row) {
            const std::complex<double> returned = by_voltage.value(probed_.netlist().terminals.right_leg, row);
            const std::complex<double> volts = -returned / (1.0 + returned);
            const std::complex<double> amperes = points[row].value / (1.0 - points[row].value);
            points[row].value = (volts * amperes - 1.0) / (volts + amperes + 2.0);
        }
        return points;
    }

    std::array<double, 3> electrode_currents(const Hookup& hookup) override {
        const Table table = probed_.operating_point(hookup);
        const auto through = [&](std::size_t side) { return table.value(current_of(ammeter(side))).real(); };
        return {through(0), through(1), has_right_leg() ? through(right_leg_side) : 0};
    }

    std::string amplifier_out_of_range(double offset) override { return first_out_of_range(probed_, offset); }

    bool is_in_signal_path(std::size_t stage) override { return SignalPaths{probed_}.matters(stage); }

    Transient start_transient(double step) override {
        const std::shared_ptr<Ngspice> ngspice =
            probed_.start_transient({}, tunings()[probed_.tuning()], {std::string{sampled_node}});
        return [ngspice, step, sources = probed_.sources_with({})](std::span<const double> input) mutable {
            std::vector<Knot> knots;
            for (const double volts : input) {
                sources[differential_volts] = volts;
                knots.push_back({step, sources, Knot::sampled_node_only});
            }
            std::vector<double> output;
            ngspice->follow(
                knots, [&](const std::vector<double>& more) { output.insert(output.end(), more.begin(), more.end()); });
            return output;
        };
    }

    [[nodiscard]] std::vector<circuit::PartValue> parts() const override {
        std::vector<circuit::PartValue> values;
        for (const Netlist& netlist = probed_.netlist(); const Netlist::Part& part : netlist.parts)
            values.push_back({part.name, netlist.cards[part.card].text.substr(part.value_start, part.value_size)});
        return values;
    }

    void scale_part(std::size_t index, double factor) override {
        probed_.scale(flattened_name(probed_.netlist(), probed_.netlist().parts.at(index).card), factor);
    }

    std::vector<circuit::Stage> stages() override { return stages_of(probed_); }

private:
    ProbedCircuit probed_;
    circuit::Review review_;
};

}  // namespace

std::unique_ptr<circuit::Analyser> netlist_analyser(const Patient& patient, circuit::Review review,
                                                    std::stop_token stop) {
    return std::make_unique<NetlistAnalyser>(patient, std::move(review), std::move(stop));
}

}  // namespace ecgtester::simulator::spice
