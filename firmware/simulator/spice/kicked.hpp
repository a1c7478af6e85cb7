// A design's response to a small step of current, in time steps that grow from nanoseconds to minutes.
#pragma once

#include <algorithm>
#include <cmath>

#include "firmware/simulator/spice/probed_circuit.hpp"

namespace ecgtester::simulator::spice {

/// The kick is scaled so that no node of a stable circuit moves by much more than this.
constexpr double kick_response_volts = 1e-3;
/// A node that has moved a hundred times as far is on its way to a rail.
constexpr double departure_volts = 0.1;

/// How the design is connected for one look at it, and the longest step that the look needs.
struct Trial {
    circuit::Hookup hookup;
    double longest_step = 0;
    std::string_view words;  ///< To follow "oscillates" or "latches".
};

/// The volts of one node at each step.
using Waveform = std::vector<double>;

[[nodiscard]] inline double span_of(std::span<const double> volts) {
    return std::ranges::max(volts) - std::ranges::min(volts);
}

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
    /// Short enough for an amplifier of 10 MHz.
    static constexpr double first_step = 1e-8;

    std::unique_ptr<Ngspice> ngspice_;
    Sources sources_;
    std::vector<std::string> nodes_;
    std::vector<Waveform> waveforms_;
    std::vector<double> times_;
    std::optional<std::size_t> departure_;
};

}  // namespace ecgtester::simulator::spice
