#include "firmware/simulator/equations.hpp"

#include <utility>

namespace ecgtester::simulator {

Signal Signal::variable(std::size_t index) {
    Signal signal;
    signal.weights_.resize(index + 1);
    signal.weights_[index] = 1;
    return signal;
}

Signal operator+(Signal a, const Signal& b) {
    if (a.weights_.size() < b.weights_.size()) a.weights_.resize(b.weights_.size());
    for (std::size_t i = 0; i < b.weights_.size(); ++i) a.weights_[i] += b.weights_[i];
    return a;
}

Signal operator*(Signal a, double factor) {
    for (double& weight : a.weights_) weight *= factor;
    return a;
}

State Equations::add_state() {
    const std::size_t number = derivatives_.size();
    derivatives_.emplace_back();
    return {Signal::variable(1 + inputs_ + number), number};
}

Signal Equations::limit(const Signal& signal, double low, double high) {
    switch (add_switch({Switch::Kind::limiter, signal, low, high})) {
        case Switch::at_low_rail: return low;
        case Switch::at_high_rail: return high;
        default: return signal;
    }
}

std::size_t Equations::timer(const Signal& signal, double low, double high, std::vector<double> durations) {
    return add_switch({Switch::Kind::timer, signal, low, high, std::move(durations)});
}

std::uint8_t Equations::add_switch(Switch element) {
    const std::size_t number = switches_.size();
    switches_.push_back(std::move(element));
    return number < modes_.size() ? modes_[number] : 0;
}

}  // namespace ecgtester::simulator
