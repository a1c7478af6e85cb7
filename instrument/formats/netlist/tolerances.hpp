// Builds of a design, whose parts are off their values as real ones are.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/formats/netlist/netlist.hpp"

namespace ecgtester::simulator {

class Tolerances {
public:
    Tolerances() = default;
    /// Such as "R=1%,C=10%,R7=0.1%". Empty text is none. Throws Error.
    explicit Tolerances(std::string_view text);

    /// Throws Error if one is for a part that the netlist lacks, or if no part has any.
    void check(const Netlist& netlist) const;
    /// As a fraction. The most particular entry holds: X1.R7, then R7, then R.
    [[nodiscard]] double of(std::string_view part) const;
    [[nodiscard]] bool empty() const { return fractions_.empty(); }

private:
    std::map<std::string, double, std::less<>> fractions_;
};

struct Deviation {
    std::string part;
    double tolerance = 0;
    double fraction = 0;  ///< The value is the nominal one times 1 + this.
};

/// Unit 0 is nominal. In any other, each part with a tolerance is uniform within it, by a draw that depends only on the
/// seed, the unit and the part's name.
[[nodiscard]] std::vector<Deviation> deviations(const Netlist& netlist, const Tolerances& tolerances,
                                                std::uint64_t seed, std::uint64_t unit);

/// The nominal netlist with that unit's parts. Throws Error as Tolerances::check() does.
[[nodiscard]] Netlist build_unit(Netlist nominal, const Tolerances& tolerances, std::uint64_t seed, std::uint64_t unit);

}  // namespace ecgtester::simulator
