#include "firmware/core/playback.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester::firmware {

using wire::Reason;
using wire::State;

void Playback::power_up(Reason reason) {
    hardware_.set_pin(Pin::dac_sync, true);
    hardware_.set_pin(Pin::adc_convert, false);
    enter_safe_state(reason);
    set_impedances(AnalogBoard::Update::all_parts);
}

void Playback::tick() {
    if (queue_.empty()) return enter_safe_state(Reason::queue_empty);
    if (ticks_to_pulse_end_ != 0) count_down_to_pulse();
    apply(queue_.play(board_.sample()));
    if (!endless_ && --samples_left_ == 0) stop(State::finished);
}

void Playback::on_edge() {
    if (state_ != State::armed) return;
    hardware_.start_ticks_at_once(rate_);
    show_playing();
}

void Playback::update_impedances() {
    if (state_ != State::safe) set_impedances(AnalogBoard::Update::changed_parts);
}

void Playback::enter_safe_state(Reason reason) {
    hardware_.stop_ticks();
    if (state_ == State::safe) return;
    stop(State::safe);
    reason_ = reason;
    board_.set_switches(true, true);
    board_.set_drive(baseline_);
}

// The impedances come first, so that a lead closes on what was asked for, or not at all.
void Playback::hold(const wire::Hold& order) {
    const wire::Outputs& outputs = order.outputs;
    use(order.analog);
    stop(State::holding);
    baseline_ = outputs.drive;
    electrodes_ = outputs.electrodes;
    set_impedances(AnalogBoard::Update::all_parts);
    if (state_ == State::holding) apply(outputs);
}

void Playback::prepare(const wire::Prepare& order) {
    use(order.analog);
    stop(State::prepared);
    queue_.clear();
    rate_ = order.rate;
    samples_left_ = order.length;
    endless_ = order.length == wire::Prepare::endless;
    revision_ = 0;
    if (rate_ < wire::min_rate || rate_ > wire::max_rate) return enter_safe_state(Reason::bad_rate);
    set_impedances(AnalogBoard::Update::all_parts);
}

void Playback::start(const wire::Triggers& triggers) {
    if (state_ != State::prepared) return;
    // The ticks before the pulse, the one that raises it, and the one that ends it.
    if (triggers.pulses != 0) ticks_to_pulse_end_ = triggers.pulse_index + 2;
    if (triggers.start_edge == wire::Edge::none) {
        show_playing();
        hardware_.start_ticks(rate_);
    } else {
        const WithoutTicks guard{hardware_};
        hardware_.watch_for_edge(triggers.start_edge);
        state_ = State::armed;
    }
}

void Playback::append(const wire::Block& block) {
    if (!accepts(block, revision_) || block.first != queue_.end()) return;
    for (const wire::Drive& drive : block.drives) queue_.push({drive, block.electrodes});
}

// While playing, one old sample must be left, which gives the block a whole period to be queued. The old and the new
// together must also last until the next block has been read, which takes milliseconds at the highest rate.
wire::Index Playback::least_kept_before(const wire::Block& block) const {
    if (state_ != State::playing) return 0;
    const wire::Index cushion = rate_ * replace_cushion_ms / 1000;
    const auto size = static_cast<wire::Index>(block.drives.size);
    return cushion > size ? cushion - size : 1;
}

// An armed stream can be replaced from its very start, so the first new sample is queued before an edge can come.
void Playback::replace(const wire::Block& block) {
    if (!accepts(block, static_cast<std::uint8_t>(revision_ + 1))) return;
    {
        const WithoutTicks guard{hardware_};
        const auto kept = std::max<wire::Index>(least_kept_before(block), hardware_.samples_in_hand());
        if (!queue_.cut(block.first, kept)) return;
        queue_.push({block.drives.items[0], block.electrodes});
    }
    revision_ = block.revision;
    for (std::size_t i = 1; i < block.drives.size; ++i) queue_.push({block.drives.items[i], block.electrodes});
}

void Playback::self_test() {
    const std::uint8_t forgetful = state_ == State::safe ? 0 : board_.check_impedances();
    set_impedances(AnalogBoard::Update::all_parts);
    if (failed_parts_ == 0) note_failed(board_.check_impedances(), Reason::i2c_fault);
    if (failed_parts_ == 0) note_failed(forgetful, Reason::parts_reset);
}

wire::Status Playback::status() const {
    const WithoutTicks guard{hardware_};
    return {.state = state_,
            .reason = reason_,
            .failed_parts = failed_parts_,
            .revision = revision_,
            .played = queue_.played(),
            .queued = queue_.end()};
}

bool Playback::accepts(const wire::Block& block, std::uint8_t revision) const {
    const State state = state_;
    return (state == State::prepared || state == State::armed || state == State::playing) &&
           block.revision == revision && block.drives.size > 0 && queue_.has_room(block.first, block.drives.size);
}

wire::Electrodes Playback::electrodes() const {
    const WithoutTicks guard{hardware_};
    return electrodes_;
}

// The converters that are given up are left in their safe state, and the others begin in theirs.
void Playback::use(wire::Analog analog) {
    if (analog == board_.kind()) return;
    enter_safe_state(Reason::none);
    board_.set_kind(analog);
    baseline_ = first_baseline;
    board_.set_drive(baseline_);
}

void Playback::show_playing() {
    state_ = State::playing;
    hardware_.set_pin(Pin::led, true);
}

void Playback::count_down_to_pulse() {
    if (--ticks_to_pulse_end_ <= 1) hardware_.set_pin(Pin::trigger_output, ticks_to_pulse_end_ == 1);
}

void Playback::stop(State next) {
    if (state_ == State::armed) state_ = State::prepared;  // First, so that no edge can start the ticks again.
    hardware_.stop_ticks();
    if (std::exchange(ticks_to_pulse_end_, 0) == 1) hardware_.set_pin(Pin::trigger_output, false);
    hardware_.set_pin(Pin::led, false);
    state_ = next;
    reason_ = Reason::none;
}

void Playback::apply(const wire::Outputs& outputs) {
    board_.set_drive(outputs.drive);
    board_.set_switches(outputs.electrodes[0].open(), outputs.electrodes[1].open());
    electrodes_ = outputs.electrodes;
}

void Playback::set_impedances(AnalogBoard::Update update) {
    note_failed(board_.set_impedances(electrodes(), update),
                board_.kind() == wire::Analog::bare ? Reason::not_bare : Reason::i2c_fault);
}

void Playback::note_failed(std::uint8_t parts, Reason reason) {
    failed_parts_ = parts;
    if (parts != 0) enter_safe_state(reason);
}

}  // namespace ecgtester::firmware
