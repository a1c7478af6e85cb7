#include "tests/emulator/nvic.hpp"

#include <bit>

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

std::uint32_t Nvic::read(std::uint32_t offset) {
    if (offset < 0x400 || offset >= 0x430) unknown(offset);
    std::uint32_t word = 0;
    for (unsigned i = 0; i < 4; ++i)
        word |= std::uint32_t{priorities_.at(first_interrupt + offset - 0x400 + i)} << 8 * i;
    return word;
}

void Nvic::write(std::uint32_t offset, std::uint32_t value) {
    const std::uint64_t interrupts = std::uint64_t{value} << (first_interrupt + (offset % 8 == 4 ? 32 : 0));
    if (offset >= 0x400 && offset < 0x430) {
        for (unsigned i = 0; i < 4; ++i) priorities_.at(first_interrupt + offset - 0x400 + i) = value >> 8 * i & 0xF0U;
        return;
    }
    switch (offset) {
        case 0x010:
            require(value == 7, "SysTick is modelled only as enabled, interrupting, and on the core's clock");
            systick_due_ = chip.now() + chip.pmc.period() * (reload_ + 1);
            break;
        case 0x014: reload_ = bits(value, 0, 23); break;
        case 0x018: break;
        case 0x100:
        case 0x104: enabled_ |= interrupts; break;
        case 0x180:
        case 0x184: enabled_ &= ~interrupts; break;
        case 0xD08: vector_table_ = value; break;
        case 0xD20: priorities_[systick] = value >> 24U & 0xF0U; break;
        default: unknown(offset);
    }
}

void Nvic::on_event() {
    pending_ |= 1U << systick;
    systick_due_ += chip.pmc.period() * (reload_ + 1);
}

std::optional<unsigned> Nvic::most_urgent() const {
    std::optional<unsigned> best;
    unsigned to_beat = active_.empty() ? 256 : priorities_[active_.back()];
    for (std::uint64_t waiting = pending_ & enabled_; waiting != 0; waiting &= waiting - 1) {
        const auto exception = static_cast<unsigned>(std::countr_zero(waiting));
        if (priorities_[exception] >= to_beat) continue;
        best = exception;
        to_beat = priorities_[exception];
    }
    return best;
}

std::uint32_t Nvic::enter(unsigned exception) {
    require(vector_table_ == flash_start, "VTOR does not point at the vector table");
    pending_ &= ~(std::uint64_t{1} << exception);
    active_bits_ |= std::uint64_t{1} << exception;
    active_.push_back(exception);
    return vector_table_ + 4 * exception;
}

unsigned Nvic::leave() {
    const unsigned exception = active_.back();
    active_.pop_back();
    active_bits_ &= ~(std::uint64_t{1} << exception);
    return exception;
}

}  // namespace ecgtester::emulator
