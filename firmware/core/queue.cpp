#include "firmware/core/queue.hpp"

namespace ecgtester::firmware {

wire::Outputs Queue::play(std::uint16_t code) {
    const wire::Index index = played();
    const wire::Outputs outputs = stimulus(index);
    slots_[index % capacity].drive.common_mode = code;
    played_.store(index + 1, std::memory_order_release);
    return outputs;
}

void Queue::clear() {
    played_ = 0;
    end_ = 0;
    collected_ = 0;
}

void Queue::push(const wire::Outputs& outputs) {
    const wire::Index index = end();
    const auto& [positive, negative] = outputs.electrodes;
    slots_[index % capacity] = {outputs.drive,
                                {positive.capacitor_and_lead, negative.capacitor_and_lead},
                                {positive.resistor, negative.resistor}};
    end_.store(index + 1, std::memory_order_release);
}

bool Queue::cut(wire::Index first, wire::Index keep) {
    const wire::Index kept = first - played();
    if (first != end() && (kept < keep || kept > end() - played())) return false;
    end_ = first;
    return true;
}

bool Queue::release(wire::Index collected) {
    if (collected - collected_ > played() - collected_) return false;
    collected_ = collected;
    return true;
}

}  // namespace ecgtester::firmware
