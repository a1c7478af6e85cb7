// A netlist on a patient, with the sources and ammeters that ngspice's own analyses need.
#pragma once

#include <deque>
#include <map>
#include <memory>

#include "firmware/simulator/spice/ngspice.hpp"

namespace ecgtester::simulator::spice {

[[nodiscard]] Network patient_network(const leads::BySite<Tap>& taps);

/// A netlist, with how ngspice finds its operating point on a patient.
struct Patient {
    std::shared_ptr<const Netlist> netlist;
    std::size_t tuning = 0;
    Footing footing{};
    leads::BySite<Tap> taps{};
};

/// A source of the deck, and the size of its small signal.
struct Probe {
    std::string source;
    double size = 1;
};

/// Its calls wait, and throw as Ngspice's do. It starts a new ngspice after one has failed, and does not repeat a
/// recent analysis.
class ProbedCircuit {
public:
    /// It may go on with an ngspice that has the same deck and tuning, and in which only the sources have been set.
    ProbedCircuit(Patient patient, std::stop_token stop, std::unique_ptr<Ngspice> ngspice = nullptr)
        : patient_(std::move(patient)), stop_(std::move(stop)), ngspice_(std::move(ngspice)) {}

    [[nodiscard]] const Netlist& netlist() const { return *patient_.netlist; }
    [[nodiscard]] std::size_t tuning() const { return patient_.tuning; }
    [[nodiscard]] Sources sources_with(const circuit::Hookup& hookup) const;

    [[nodiscard]] Table operating_point(const circuit::Hookup& hookup);
    /// It is quicker if it is told the only columns that are needed beside the frequency.
    [[nodiscard]] Table ac(const circuit::Hookup& hookup, const std::vector<Probe>& probes, circuit::Sweep sweep,
                           const std::vector<std::string>& only_columns = {});
    [[nodiscard]] Table noise(const circuit::Hookup& hookup, circuit::Sweep sweep);
    /// For later analyses. `part` is as ngspice calls it, and any other is put back.
    void scale(const std::string& part, double factor);

    /// Another ngspice, in which a transient of these nodes has begun. Its steps may be as long as
    /// `longest_probed_step`.
    [[nodiscard]] std::unique_ptr<Ngspice> start_transient(const circuit::Hookup& hookup, const Tuning& tuning,
                                                           const std::vector<std::string>& nodes) const;
    /// The same on the usual patient, with its own tuning. It gives up the ngspice of its analyses for this, which
    /// saves starting one if no analysis follows. No part may have been scaled.
    [[nodiscard]] std::unique_ptr<Ngspice> end_with_transient(const std::vector<std::string>& nodes);

private:
    /// All that an analysis depends on.
    struct Question {
        std::string command;
        Sources sources;
        std::map<std::string, double> parameters;

        bool operator==(const Question&) const = default;
    };
    struct Answer {
        Question question;
        Table table;
    };

    Table analyse(const circuit::Hookup& hookup, const std::vector<Probe>& probes, const std::string& command);
    Table solve(const Sources& sources, const std::string& command);
    /// The commands that bring this ngspice up to date.
    std::string alterations();
    void end_ngspice();

    Patient patient_;
    std::stop_token stop_;
    Network network_ = patient_network(patient_.taps);
    std::unique_ptr<Ngspice> ngspice_;
    std::map<std::string, double> wanted_;   ///< The parameters that analyses have set, by their names in `alter`.
    std::map<std::string, double> altered_;  ///< Those that this ngspice has been given.
    std::deque<Answer> answers_;
};

constexpr double longest_probed_step = 1000;

/// A patient as the standards have it: gel electrodes, and the body behind its capacitance.
constexpr circuit::Hookup usual_patient{.electrodes = {circuit::gel_electrode, circuit::gel_electrode},
                                        .behind_capacitor = true};

}  // namespace ecgtester::simulator::spice
