#include "firmware/simulator/board_model.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "firmware/simulator/built_in_circuit.hpp"
#include "firmware/simulator/spice/routing.hpp"
#include "firmware/simulator/spice/spice_circuit.hpp"

namespace ecgtester::simulator {
namespace {

std::unique_ptr<Circuit> circuit_for(const World& world, const Network& network, std::size_t channel) {
    const std::uint64_t own_noise = world.seed + (std::uint64_t{channel} << 48U);
    if (!world.device.netlist) return std::make_unique<BuiltInCircuit>(network, world.device, own_noise, channel);
    return std::make_unique<spice::SpiceCircuit>(spice::along({network.taps, channel}, world.device.netlist), network,
                                                 own_noise);
}

}  // namespace

void BoardModel::set_world(const World& world) {
    converters_ = Converters{world};
    const std::size_t chosen = world.routed().channel;
    const bool gives_all = world.device.sampling && !world.device.channels.empty();
    circuits_.clear();
    for (std::size_t i = 0; i < (gives_all ? world.device.channels.size() : 1); ++i)
        circuits_.push_back(circuit_for(world, converters_.network(), gives_all ? i : chosen));
    read_by_adc_ = gives_all ? chosen : 0;
    volts_.resize(circuits_.size());
    digital_output_.reset();
    if (const auto& sampling = world.device.sampling)
        digital_output_.emplace(*sampling, converters_.network().filter_time_constant, world.seed);
    at_rest_ = true;
}

void BoardModel::receive_samples(DigitalOutput::Receiver receiver, bool unbroken) {
    receiver_ = std::move(receiver);
    unbroken_ = unbroken;
}

void BoardModel::idle(double seconds) {
    if (!digital_output_ || !unbroken_) return;
    constexpr double step = 1e-3;
    constexpr double most_made_up = 1;
    idle_seconds_ = std::min(idle_seconds_ + seconds, most_made_up);
    const std::vector held(static_cast<std::size_t>(idle_seconds_ / step), converters_.excitation(outputs()));
    if (held.empty()) return;
    settle_if_at_rest();
    for (const auto& circuit : circuits_) circuit->expect(held, step);
    for (std::size_t i = 0; i < held.size(); ++i, idle_seconds_ -= step) advance(step);
}

void BoardModel::expect(std::span<const wire::Outputs> coming) {
    if (coming.empty()) return;
    settle_if_at_rest();
    std::vector<Excitation> held{converters_.excitation(outputs())};
    held.reserve(coming.size());
    for (const wire::Outputs& next : coming.first(coming.size() - 1)) held.push_back(converters_.excitation(next));
    for (const auto& circuit : circuits_) circuit->expect(held, period_);
}

std::size_t BoardModel::ready(Circuit::Deadline deadline) {
    std::size_t least = std::numeric_limits<std::size_t>::max();
    for (const auto& circuit : circuits_) least = std::min(least, circuit->ready(deadline));
    return least;
}

void BoardModel::set_heart(const leads::HeartSample& heart) {
    for (const auto& circuit : circuits_) circuit->set_heart(heart);
}

void BoardModel::skip_expected(Circuit::Deadline deadline) {
    if (!std::ranges::all_of(circuits_, [&](const auto& circuit) { return circuit->skip_expected(deadline); }))
        put_to_rest();
}

void BoardModel::set_pin(firmware::Pin pin, bool high) {
    switch (pin) {
        case firmware::Pin::dac_sync: dac_.set_sync(high); break;
        case firmware::Pin::adc_convert:
            if (adc_.set_convst(high) && period_ > 0 && !bare_) adc_.convert(convert());
            break;
        case firmware::Pin::positive_switch: switch_closed_[0] = high; break;
        case firmware::Pin::negative_switch: switch_closed_[1] = high; break;
        case firmware::Pin::led:
        case firmware::Pin::trigger_output: break;
    }
}

void BoardModel::write_dac_bus(std::uint8_t byte) {
    dac_.shift_in(byte);
    if (period_ == 0) put_to_rest();
}

void BoardModel::write_own_dac(std::size_t channel, std::uint16_t code) {
    constexpr std::uint16_t twelve_bits = 0xFFF0;
    (channel == 0 ? own_dacs_.common_mode : own_dacs_.differential) = code & twelve_bits;
    if (period_ == 0) put_to_rest();
}

std::uint16_t BoardModel::read_own_adc() { return bare_ && period_ > 0 ? convert() : 0; }

I2cChip* BoardModel::address_i2c(std::uint8_t address) {
    I2cChip* chip = nullptr;
    for (std::size_t side = 0; side < control_dacs_.size(); ++side) {
        if (address == control_addresses[side]) chip = &control_dacs_[side];
    }
    if (address == potentiometer_address) chip = &potentiometer_;
    if (chip == nullptr || bare_ || missing_.contains(address)) return nullptr;
    chip->begin_frame();
    return chip;
}

void BoardModel::set_missing(std::uint8_t address, bool missing) {
    if (missing) {
        missing_.insert(address);
    } else {
        missing_.erase(address);
    }
}

void BoardModel::dip_supply() {
    control_dacs_ = {};
    potentiometer_ = {};
}

wire::Outputs BoardModel::outputs() const {
    if (bare_) return {own_dacs_, {}};
    const auto electrode = [this](std::size_t side) {
        const unsigned lead = switch_closed_.at(side) ? 0U : wire::Electrode::open_bit;
        return wire::Electrode{potentiometer_.wiper(side),
                               static_cast<std::uint16_t>(control_dacs_.at(side).output() | lead)};
    };
    wire::Outputs now{{dac_.output(0), dac_.output(1)}, {electrode(0), electrode(1)}};
    now.close(relays_);
    return now;
}

void BoardModel::put_to_rest() {
    if (std::exchange(at_rest_, true)) return;
    for (const auto& circuit : circuits_) circuit->stop();
}

void BoardModel::settle_if_at_rest() {
    if (!std::exchange(at_rest_, false)) return;
    converters_.restart_noise();
    if (digital_output_ && !unbroken_) digital_output_->restart();
    for (const auto& circuit : circuits_) circuit->settle(converters_.excitation(outputs()));
}

double BoardModel::advance(double seconds) {
    const Excitation excitation = converters_.excitation(outputs());
    for (std::size_t i = 0; i < circuits_.size(); ++i) volts_[i] = circuits_[i]->advance(excitation, seconds);
    if (digital_output_) digital_output_->pass(volts_, seconds, receiver_);
    return volts_[read_by_adc_];
}

std::uint16_t BoardModel::convert() {
    settle_if_at_rest();
    return converters_.adc_code(advance(period_));
}

}  // namespace ecgtester::simulator
