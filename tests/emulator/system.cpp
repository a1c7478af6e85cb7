#include "tests/emulator/system.hpp"

#include "tests/emulator/chip.hpp"

namespace ecgtester::emulator {

using namespace std::chrono_literals;

std::uint32_t Pmc::read(std::uint32_t offset) {
    switch (offset) {
        case 0x20: return oscillators_;
        case 0x30: return master_;
        case 0x68:
            return flag(reached(crystal_ready_), 0) | flag(reached(pll_locked_), 1) | flag(reached(master_ready_), 3) |
                   flag(reached(usb_pll_locked_), 6) | flag(true, 16);
        default: unknown(offset);
    }
}

void Pmc::write(std::uint32_t offset, std::uint32_t value) {
    switch (offset) {
        case 0x00: usb_enabled_ = usb_enabled_ || bit(value, 5); break;
        case 0x10: peripherals_ |= value; break;
        case 0x100: peripherals_ |= std::uint64_t{value} << 32U; break;
        case 0x1C:
            require(reached(crystal_ready_), "the USB PLL needs the crystal");
            usb_pll_locked_ = bit(value, 16) && !chip.outside.usb_pll_is_dead ? chip.now() + 750us : never;
            break;
        case 0x20: set_oscillators(value); break;
        case 0x28:
            require(bit(value, 29) && bit(oscillators_, 24),
                    "PLLA needs bit 29 set, and the crystal as the main clock");
            pll_ = value;
            pll_locked_ = chip.now() + 2ms;
            break;
        case 0x30: set_master_clock(value); break;
        case 0x38: usb_from_pll_ = value == 1; break;
        default: unknown(offset);
    }
}

bool Pmc::usb_clock_runs() const { return reached(usb_pll_locked_) && usb_from_pll_ && usb_enabled_; }

bool Pmc::reached(Time time) const { return chip.now() >= time; }

void Pmc::set_oscillators(std::uint32_t value) {
    require(bits(value, 16, 23) == 0x37, "CKGR_MOR needs its key");
    if (bit(value, 0) && crystal_ready_ == never) crystal_ready_ = chip.now() + 250us * bits(value, 8, 15);
    require(!bit(value, 24) || reached(crystal_ready_), "the crystal was selected before it ran");
    oscillators_ = value & ~0xFF0000U;
    if (bits(master_, 0, 1) == 1) set_master_clock(master_);
}

void Pmc::set_master_clock(std::uint32_t value) {
    const std::uint32_t source = bits(value, 0, 1);
    require(source == 1 || source == 2, "only the main clock and PLLA are modelled as the master clock");
    require(source == bits(master_, 0, 1) || bits(value, 4, 6) == bits(master_, 4, 6),
            "MCKR's source and divider changed at once");
    require(source == 1 || reached(pll_locked_), "PLLA was selected before it locked");
    std::int64_t megahertz = bit(oscillators_, 24) ? 12 : 4;
    if (source == 2) megahertz = megahertz * (bits(pll_, 16, 26) + 1) / bits(pll_, 0, 7);
    megahertz >>= bits(value, 4, 6);
    require(megahertz <= 84, "a master clock of {} MHz", megahertz);
    require(megahertz < 20 || (chip.flash0.wait_states() >= 4 && chip.flash1.wait_states() >= 4),
            "too few flash wait states");
    period_ = 84 * cycle / megahertz;
    master_ = value;
    master_ready_ = chip.now() + 5us;
}

std::uint32_t FlashController::read(std::uint32_t offset) {
    if (offset == 0x00) return mode_;
    if (offset == 0x08) return flag(ready_, 0);
    unknown(offset);
}

void FlashController::write(std::uint32_t offset, std::uint32_t value) {
    if (offset == 0x00) {
        mode_ = value;
        return;
    }
    if (offset != 0x04) unknown(offset);
    require(bits(value, 24, 31) == 0x5A && chip.cpu.interrupts_disabled(),
            "a flash command needs its key, and interrupts off");
    command_ = bits(value, 0, 7);
    require(command_ == 0x0E || command_ == 0x0F || (command_ == 0x0C && bits(value, 8, 23) == 1),
            "flash command {:#x}", value);
    require(command_ != 0x0E || bit(mode_, 16), "the unique id needs SCOD set");
    if (command_ == 0x0C) ready_ = false;
    done_ = chip.now() + (command_ == 0x0C ? 5000us : 2us);
}

void FlashController::on_event() {
    done_ = never;
    ready_ = command_ != 0x0E;
    if (command_ == 0x0C) {
        chip.outside.boots_from_rom = true;
    } else {
        chip.cpu.swap_flash(hidden_);
    }
    if (ready_) command_ = 0;
}

Watchdog::Watchdog(Chip& owner) : Peripheral(owner) { feed(); }

void Watchdog::write(std::uint32_t offset, std::uint32_t value) {
    if (offset == 0x04) {
        require(!std::exchange(mode_written_, true), "WDT_MR takes one write");
        require(bit(value, 13) && !bit(value, 15) && !bit(value, 29),
                "the watchdog must be able to reset a sleeping chip");
        require(bits(value, 16, 27) >= bits(value, 0, 11), "feeding early would reset the chip");
        mode_ = value;
    } else {
        require(offset == 0x00 && value == 0xA5000001, "WDT_CR needs its key");
    }
    feed();
}

void Watchdog::feed() { expires_ = chip.now() + Time{1s} * 128 * bits(mode_, 0, 11) / 44'000; }

std::uint32_t ResetController::read(std::uint32_t offset) {
    if (offset != 0x04) unknown(offset);
    return std::uint32_t{cause_} << 8U;
}

void ResetController::write(std::uint32_t offset, std::uint32_t value) {
    require(offset == 0x00 && value == 0xA5000005, "RSTC_CR takes its key with PROCRST and PERRST");
    requested_ = true;
}

}  // namespace ecgtester::emulator
