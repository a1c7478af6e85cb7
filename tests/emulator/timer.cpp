#include "tests/emulator/timer.hpp"

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

std::uint32_t Timer::read(std::uint32_t offset) {
    if (offset == 0x20) return flag(std::exchange(matched_, false), 4);
    if (offset != 0x10) unknown(offset);
    const auto value = static_cast<std::uint32_t>(count());
    if (!enabled_) period_start_ = value;
    return value;
}

void Timer::write(std::uint32_t offset, std::uint32_t value) {
    switch (offset) {
        case 0x00:
            require(value == 5 && mode_ == 0x8000, "only a free-running count at MCK / 2 is modelled");
            require(chip.pmc.period() == cycle, "the timer was started before the master clock reached 84 MHz");
            started_ = chip.now();
            break;
        case 0x04: mode_ = value; break;
        case 0x1C: {
            const std::uint32_t ahead = value - static_cast<std::uint32_t>(count());
            require(ahead > 0 && ahead < 42'000'000, "RC was set behind the counter: a tick is lost");
            compare_ = value;
            match_at_ = started_ + 2 * cycle * (count() + ahead);
            break;
        }
        case 0x24: enabled_ = enabled_ || bit(value, 4); break;
        case 0x28:
            enabled_ = enabled_ && !bit(value, 4);
            if (!enabled_) chip.outside.board.set_period(0);
            break;
        default: unknown(offset);
    }
}

void Timer::on_event() {
    match_at_ = never;
    matched_ = true;
    if (!enabled_) return;
    latest_match_ = chip.now();
    chip.ticks.times.push_back(chip.now());
    chip.outside.board.set_period((compare_ - std::exchange(period_start_, compare_)) / 42e6);
}

std::int64_t Timer::count() const {
    require(started_ != never, "the counter is not running");
    return (chip.now() - started_) / (2 * cycle);
}

}  // namespace ecgtester::emulator
