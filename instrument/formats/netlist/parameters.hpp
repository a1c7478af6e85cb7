// The parameters and functions of a netlist: which are needed, and whether they can be worked out at all.
#pragma once

#include <map>

#include "instrument/formats/netlist/block.hpp"

namespace ecgtester::simulator::netlist {

struct Formula {
    Card at;
    std::string body;
    std::vector<std::string> arguments{};
};

using Formulas = std::map<std::string, Formula>;

struct Definitions {
    Formulas parameters;
    Formulas functions;
    std::vector<std::string> global_nodes;

    /// Throws Error for any dot card but .param, .func and .global.
    void add(const Card& directive);
    /// Gives a parameter that only this .step sets its first value.
    void add_step(const Card& step, std::vector<std::string>& notes);
    /// Drops those that `used` does not lead to.
    void keep_only(Mentions used);
};

/// Each after those that it needs. Throws Error for one that needs itself.
[[nodiscard]] std::vector<std::string> in_order(const Formulas& formulas);

/// ngspice pastes a function's body in for each call, so that a few lines can ask for gigabytes.
class Growth {
public:
    explicit Growth(const Formulas& global_functions) : global_(global_functions) {}

    /// Throws Error once the cards given have grown too much.
    void add(const Card& card, const Formulas& local_functions);

private:
    double size_of(std::string_view expression, const std::map<std::string, double>& arguments, int depth);

    const Formulas& global_;
    const Formulas* local_ = nullptr;
    const Card* card_ = nullptr;
    double total_ = 0;
    double work_ = 0;
};

}  // namespace ecgtester::simulator::netlist
