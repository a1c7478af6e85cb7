#include "firmware/simulator/simulated_board.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester::simulator {

SimulatedBoard::SimulatedBoard(const World& world, Timing timing) : model_(world), timing_(timing) {
    playback_.power_up(wire::Reason::power_up);
}

void SimulatedBoard::exchange(std::span<const std::uint8_t> input, std::vector<std::uint8_t>& output,
                              Clock::time_point now) {
    take_changes();
    catch_up(now);
    output_ = &output;
    controller_.receive(*this, input);
}

void SimulatedBoard::set_world(World world) {
    const std::scoped_lock lock{changes_mutex_};
    next_world_ = std::move(world);
}

void SimulatedBoard::set_speed(double speed) {
    const std::scoped_lock lock{changes_mutex_};
    next_speed_ = speed;
}

void SimulatedBoard::take_changes() {
    const std::scoped_lock lock{changes_mutex_};
    if (const auto world = std::exchange(next_world_, std::nullopt)) model_.set_world(*world);
    if (const auto speed = std::exchange(next_speed_, std::nullopt)) {
        speed_ = *speed;
        ticks_due_ = 0;
    }
}

void SimulatedBoard::catch_up(Clock::time_point now) {
    const double elapsed = std::chrono::duration<double>(now - std::exchange(now_, now)).count();
    const double ticks_per_second = rate_ * (playback_.endless() ? 1 : speed_);
    ticks_due_ += elapsed * ticks_per_second;
    const bool patient = timing_ == Timing::patient;
    if (patient) ticks_due_ = std::min(ticks_due_, ticks_per_second + 1);  // It makes up for a second at most.
    while (rate_ != 0 && ticks_due_ >= 1 && !(patient && queue_.empty())) play_batch();
    controller_.service();
}

// No message is read meanwhile, so what the queue holds for these ticks is certain.
void SimulatedBoard::play_batch() {
    constexpr double largest_batch = 512;
    std::vector<wire::Outputs> coming(
        std::min(static_cast<wire::Index>(std::min(ticks_due_, largest_batch)), queue_.end() - queue_.played()));
    for (wire::Index index = queue_.played(); wire::Outputs & outputs : coming) outputs = queue_.stimulus(index++);
    const auto follow_relays = [this] { model_.set_relays(wire::Outputs{{}, playback_.electrodes()}.relays()); };
    follow_relays();
    model_.expect(coming);
    // A tick that finds the queue empty ends the stream.
    for (std::size_t left = std::max<std::size_t>(coming.size(), 1); left > 0 && rate_ != 0; --left) {
        ticks_due_ -= 1;
        playback_.tick();
        playback_.update_impedances();
        follow_relays();
    }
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

void SimulatedBoard::start_ticks(std::uint32_t rate) {
    rate_ = rate;
    ticks_due_ = 0;
    model_.set_period(1.0 / rate);
}

void SimulatedBoard::stop_ticks() {
    rate_ = 0;
    model_.set_period(0);
}

}  // namespace ecgtester::simulator
