#include "firmware/simulator/simulated_board.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "transport/wire/codec.hpp"

namespace ecgtester::simulator {
namespace {

using namespace std::chrono_literals;

constexpr double largest_batch = 256;
// How long an exchange waits for the circuit. A host on a line asks again after 25 ms.
constexpr auto patient_wait = 50ms;
constexpr auto strict_wait = 8ms;
/// For the ticks that were under way when a stream was ended.
constexpr auto ending_wait = 200ms;

}  // namespace

SimulatedBoard::SimulatedBoard(const World& world, Timing timing) : model_(world), timing_(timing) {
    playback_.power_up(wire::Reason::power_up);
}

void SimulatedBoard::exchange(std::span<const std::uint8_t> input, std::vector<std::uint8_t>& output,
                              Clock::time_point now) {
    take_changes();
    catch_up(now);
    take_edges();
    output_ = &output;
    if (!input.empty()) send_remarks();
    controller_.receive(*this, input);
}

void SimulatedBoard::queue_heart(std::uint64_t first, std::span<const leads::HeartSample> samples) {
    constexpr std::size_t longest_queue = std::size_t{1} << 16U;
    heart_.resize(longest_queue);
    for (const leads::HeartSample& sample : samples) heart_[first++ % longest_queue] = sample;
}

void SimulatedBoard::send_remarks() {
    if (instability_) send(wire::encode(*instability_).bytes());
    if (netlist_) send(wire::encode(*netlist_).bytes());
    if (playback_.status().reason != wire::Reason::unsolved) return;
    wire::Cause cause;
    cause.text.assign(failure_);
    send(wire::encode(cause).bytes());
}

void SimulatedBoard::set_world(World world) {
    const std::scoped_lock lock{changes_mutex_};
    next_world_ = std::move(world);
    next_input_.reset();
}

void SimulatedBoard::set_speed(double speed) {
    const std::scoped_lock lock{changes_mutex_};
    next_speed_ = speed;
}

void SimulatedBoard::switch_input(AdcRange range) {
    const std::scoped_lock lock{changes_mutex_};
    next_input_ = range;
}

void SimulatedBoard::make_edge(wire::Edge edge) {
    const std::scoped_lock lock{changes_mutex_};
    next_edges_.insert(edge);
}

SimulatedBoard::Pulses SimulatedBoard::pulses() const {
    const std::scoped_lock lock{changes_mutex_};
    return pulses_;
}

void SimulatedBoard::take_edges() {
    {
        const std::scoped_lock lock{changes_mutex_};
        if (!std::exchange(next_edges_, {}).contains(watched_edge_)) return;
    }
    watched_edge_ = wire::Edge::none;
    playback_.on_edge();
}

void SimulatedBoard::take_changes() {
    const std::scoped_lock lock{changes_mutex_};
    if (const auto world = std::exchange(next_world_, std::nullopt)) {
        model_.set_world(*world);
        expected_ = 0;
    }
    if (const auto range = std::exchange(next_input_, std::nullopt)) model_.switch_input(*range);
    if (const auto speed = std::exchange(next_speed_, std::nullopt)) {
        speed_ = *speed;
        ticks_due_ = 0;
    }
}

void SimulatedBoard::catch_up(Clock::time_point now) {
    const double elapsed = std::chrono::duration<double>(now - std::exchange(now_, now)).count();
    if (rate_ == 0) model_.idle(elapsed);
    const double ticks_per_second = rate_ * (playback_.endless() ? 1 : speed_);
    ticks_due_ += elapsed * ticks_per_second;
    const bool patient = timing_ == Timing::patient;
    if (patient) ticks_due_ = std::min(ticks_due_, ticks_per_second + 1);  // It makes up for a second at most.
    const Clock::time_point deadline = Clock::now() + (patient ? patient_wait : strict_wait);
    while (rate_ != 0 && (expected_ > 0 || ticks_due_ >= 1) && !(patient && queue_.empty())) {
        if (expected_ == 0) expect_batch();
        if (!play_expected(deadline)) break;
    }
    controller_.service();
}

void SimulatedBoard::expect_batch() {
    if (queue_.empty()) return playback_.tick();  // That ends the stream.
    expected_ = std::min(static_cast<wire::Index>(std::min(ticks_due_, largest_batch)), queue_.end() - queue_.played());
    ticks_due_ -= expected_;
    std::vector<wire::Outputs> coming(expected_);
    for (wire::Index index = queue_.played(); wire::Outputs & outputs : coming) outputs = queue_.stimulus(index++);
    follow_relays();
    model_.expect(coming);
}

/// Returns whether the circuit was ready for them all.
bool SimulatedBoard::play_expected(Clock::time_point deadline) {
    try {
        for (std::size_t ready = model_.ready(deadline); ready > 0 && expected_ > 0; --ready) {
            --expected_;
            const wire::Index index = queue_.played();
            playback_.tick();
            if (!heart_.empty()) model_.set_heart(heart_[index % heart_.size()]);
            playback_.update_impedances();
            follow_relays();
        }
    } catch (const std::exception& error) {
        failure_ = fmt::format("at {:.3f} s, {}", static_cast<double>(queue_.played()) / rate_, error.what());
        playback_.enter_safe_state(wire::Reason::unsolved);
    }
    return expected_ == 0;
}

void SimulatedBoard::follow_relays() { model_.set_relays(wire::Outputs{{}, playback_.electrodes()}.relays()); }

void SimulatedBoard::set_pin(firmware::Pin pin, bool high) {
    model_.set_pin(pin, high);
    if (pin != firmware::Pin::trigger_output || !high) return;
    const std::scoped_lock lock{changes_mutex_};
    pulses_ = {pulses_.count + 1, queue_.played()};
}

std::uint32_t SimulatedBoard::milliseconds() {
    if (timing_ == Timing::patient) return 0;
    return static_cast<std::uint32_t>(std::chrono::floor<std::chrono::milliseconds>(now_.time_since_epoch()).count());
}

void SimulatedBoard::write_dac_bus(std::uint32_t bits) {
    for (const unsigned shift : {16U, 8U, 0U}) model_.write_dac_bus(static_cast<std::uint8_t>(bits >> shift));
}

std::uint16_t SimulatedBoard::read_adc_bus() {
    const unsigned high = model_.read_adc_bus();
    return static_cast<std::uint16_t>(high << 8U | model_.read_adc_bus());
}

bool SimulatedBoard::write_i2c(std::uint8_t address, std::span<const std::uint8_t> bytes) {
    I2cChip* chip = model_.address_i2c(address);
    if (chip == nullptr) return false;
    for (const std::uint8_t byte : bytes) chip->write(byte);
    return true;
}

bool SimulatedBoard::read_i2c(std::uint8_t address, std::span<std::uint8_t> bytes) {
    I2cChip* chip = model_.address_i2c(address);
    if (chip == nullptr) return false;
    for (std::uint8_t& byte : bytes) byte = chip->read();
    return true;
}

// The daemon can exchange its embedded board while orders for the old one are under way, so that one is rewired only
// when the orders say so.
void SimulatedBoard::use_own_converters(bool on) {
    if (timing_ == Timing::patient) model_.set_bare(on);
}

void SimulatedBoard::write_own_dacs(std::uint16_t first, std::uint16_t second) {
    model_.write_own_dac(0, first);
    model_.write_own_dac(1, second);
}

void SimulatedBoard::start_ticks(std::uint32_t rate) {
    rate_ = rate;
    ticks_due_ = 0;
    model_.set_period(1.0 / rate);
}

void SimulatedBoard::start_ticks_at_once(std::uint32_t rate) {
    start_ticks(rate);
    ticks_due_ = 1;
}

void SimulatedBoard::stop_ticks() {
    rate_ = 0;
    model_.set_period(0);
    model_.set_heart({});
    if (std::exchange(expected_, 0) > 0) model_.skip_expected(Clock::now() + ending_wait);
}

}  // namespace ecgtester::simulator
