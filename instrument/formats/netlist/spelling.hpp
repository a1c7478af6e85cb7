// Names, numbers and expressions, spelt so that ngspice can read them in only one way.
#pragma once

#include <map>

#include "instrument/formats/netlist/block.hpp"

namespace ecgtester::simulator::netlist {

/// Gives different names different spellings, of letters, digits and underscores.
class Names {
public:
    /// The same each time.
    const std::string& of(const std::string& name);
    /// One that has not been given before.
    std::string fresh(std::string_view name);

private:
    std::map<std::string, std::string> given_;
    std::map<std::string, int> taken_;
};

class Speller {
public:
    explicit Speller(std::vector<std::string>& notes) : notes_(notes) {}

    /// Any text that follows a card's nodes. Throws Error for what could be more than arithmetic.
    std::string text(std::string_view written, const Card& at, const Block& scope);
    /// A number, or an expression in braces.
    std::string value(std::string_view written, const Card& at, const Block& scope);
    /// Throws Error unless a parameter or a function may be called this.
    static const std::string& identifier(const std::string& name, const Card& at);

    Names nodes;
    Names parts;
    Names models;

private:
    std::string call(const Mention& mention, const Card& at, const Block& scope);

    std::vector<std::string>& notes_;
};

}  // namespace ecgtester::simulator::netlist
