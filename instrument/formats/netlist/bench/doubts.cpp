#include "instrument/formats/netlist/bench/doubts.hpp"

#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/syntax.hpp"

namespace ecgtester::simulator::netlist {

void Doubts::add(const Doubt& doubt) {
    add_note(reasons_, doubt.reason);
    switch (doubt.flag) {
        case Doubt::Flag::remove:
            if (std::ranges::count(settled_.remove, doubt.name) == 0) settled_.remove.push_back(doubt.name);
            break;
        case Doubt::Flag::part: settled_.parts[doubt.name] = doubt.value; break;
        case Doubt::Flag::supply: settled_.supplies[doubt.name] = parse_number(doubt.value).value_or(0); break;
        case Doubt::Flag::symbols: settled_.symbols = doubt.value; break;
    }
}

void Doubts::add(std::string reason, Terminals guess) {
    reasons_.insert(reasons_.begin(), std::move(reason));
    settled_.nodes = std::move(guess);
}

void Doubts::raise() const {
    if (!empty()) throw Unclear{reasons_, settled_};
}

}  // namespace ecgtester::simulator::netlist
