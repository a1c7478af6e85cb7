// What ngspice's static analyses tell of a netlist on a board: where it rests, whether it amplifies, and its noise.
#pragma once

#include <memory>
#include <optional>
#include <stop_token>
#include <utility>
#include <vector>

#include "firmware/simulator/spice/findings.hpp"
#include "firmware/simulator/spice/ngspice.hpp"
#include "firmware/simulator/spice/shaped_noise.hpp"

namespace ecgtester::simulator::spice {

/// Such a model is large, and may be hard to solve.
[[nodiscard]] bool has_makers_model(const Netlist& netlist);

/// It keeps what it has found. Its calls wait, and throw as Ngspice's do.
class Survey {
public:
    struct AtRest {
        std::size_t tuning = 0;  ///< The index of the first in tunings() that gave it a gain, or else a solution.
        Footing footing;
        Table operating_point;
        double gain = 0;  ///< The largest in an ECG's band.
        std::string warning;
    };

    /// One that is for examining keeps an ngspice between its calls, and so must stay with one thread and one stop.
    enum class Purpose { playing, examining };

    Survey(std::shared_ptr<const Netlist> netlist, const Network& network, Purpose purpose)
        : netlist_(std::move(netlist)), network_(network), purpose_(purpose) {}

    [[nodiscard]] const Netlist& netlist() const { return *netlist_; }
    [[nodiscard]] const Network& network() const { return network_; }

    const AtRest& at_rest(const std::stop_token& stop);
    /// At the ADC, with these electrodes connected and no signal. Empty if ngspice cannot tell.
    Spectrum noise(const Excitation& excitation, const std::stop_token& stop);
    /// `lowest` and `highest` are the volts that the board can read. `findings` has its review already.
    /// Only for a survey of that purpose.
    void examine(double lowest, double highest, Findings& findings, const std::stop_token& stop);
    /// Finishes with the ngspice that found the rest, and gives it up. Null if it has failed. Also only for examining.
    std::unique_ptr<Ngspice> hand_on_ngspice(const std::stop_token& stop);

private:
    AtRest find_rest(Ngspice& ngspice, std::size_t tuning) const;
    Footing find_footing(Ngspice& ngspice) const;
    Spectrum spectrum_in(Ngspice& ngspice, const Footing& footing, const Excitation& quiet, int points_a_decade) const;
    bool drifts(const AtRest& rest, const std::stop_token& stop) const;
    bool swings_one_way(const AtRest& rest, const std::stop_token& stop) const;
    std::string trouble_at_rest(double lowest, double highest, const std::stop_token& stop);
    const std::string& missing_noise(const std::stop_token& stop);

    std::shared_ptr<const Netlist> netlist_;
    Network network_;
    Purpose purpose_;
    std::optional<AtRest> at_rest_;
    std::unique_ptr<Ngspice> rested_;  ///< The one that found that, for examining.
    std::optional<std::string> missing_noise_;
    std::vector<std::pair<Excitation, Spectrum>> spectra_;
};

}  // namespace ecgtester::simulator::spice
