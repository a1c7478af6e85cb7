#include "tests/emulator/chip.hpp"

#include <algorithm>

namespace ecgtester::emulator {
namespace {

constexpr std::uint32_t usb_fifos = 0x20180000;
constexpr unsigned timer_id = 27;
constexpr unsigned tick_exception = Nvic::first_interrupt + timer_id;
constexpr int exception_cycles = 12;

}  // namespace

Chip::Chip(Outside& surroundings, std::span<const std::uint8_t> image, ResetController::Cause cause, Time start)
    : now_(start),
      outside(surroundings),
      cpu(*this, image),
      reset(*this, cause),
      map_{{0x40080000, 0x40, &timer, "TC0", timer_id}, {0x4009C000, 0x200, &dac_bus, "USART1", 18},
           {0x40098000, 0x200, &adc_bus, "USART0", 17}, {0x400E1200, 0x200, &pioc, "PIOC", 0},
           {0x400AC000, 0x1000, &usb, "UOTGHS", 40},    {0x400E0800, 0x140, &uart, "UART", 8},
           {0x40090000, 0x200, &twi, "TWI1", 23},       {0xE000E000, 0x1000, &nvic, "NVIC", 0},
           {0x400E1A50, 0x10, &watchdog, "WDT", 0},     {0x400E0600, 0x200, &pmc, "PMC", 0},
           {0x400E0E00, 0x200, &pioa, "PIOA", 0},       {0x400E1000, 0x200, &piob, "PIOB", 0},
           {0x400E0A00, 0x10, &flash0, "EFC0", 0},      {0x400E0C00, 0x10, &flash1, "EFC1", 0},
           {0x400E1A00, 0x10, &reset, "RSTC", 0},       {0x400C8000, 0x100, &dacc, "DACC", 38},
           {0x400C0000, 0x100, &adc, "ADC", 37}} {
    outside.board.set_period(0);
    // Out of reset the pins are pulled up.
    using firmware::Pin;
    for (const Pin pin : {Pin::dac_sync, Pin::adc_convert, Pin::positive_switch, Pin::negative_switch})
        outside.board.set_pin(pin, true);
}

void Chip::run_until(Time end) {
    end_ = end;
    for (refresh(); now_ < end_ && !reset.requested(); refresh()) {
        if (sleeping_) {
            sleep();
            continue;
        }
        if (const auto exception = nvic.most_urgent(); exception && !cpu.interrupts_disabled()) {
            cpu.enter_exception(nvic.enter(*exception));
            if (exception == tick_exception) {
                ticks.running = true;
                ticks.instructions = ticks.last_read = 0;
            }
            pass_time_to(now_ + exception_cycles * pmc.period());
            refresh();
        }
        const Cpu::Stop stop = cpu.run();
        sleeping_ = stop == Cpu::Stop::sleeping;
        if (stop != Cpu::Stop::returned_from_exception) continue;
        pass_time_to(now_ + exception_cycles * pmc.period());
        if (nvic.leave() == tick_exception) {
            ticks.running = false;
            ticks.most_instructions = std::max(ticks.most_instructions, ticks.instructions);
            ticks.longest = std::max(ticks.longest, now_ - timer.latest_match());
        }
    }
}

template <class Access>
void Chip::access(std::uint32_t address, unsigned size, Access action) {
    const auto place = std::ranges::find_if(map_, [&](const Mapping& m) { return address - m.base < m.size; });
    require(place != map_.end() && size == 4, "an access of {} bytes at {:#x}, where there is no such register", size,
            address);
    require(place->clock == 0 || pmc.clocked(place->clock), "{} was used without its clock", place->name);
    try {
        action(*place->peripheral, address - place->base);
    } catch (const Violation& violation) {
        throw Violation(fmt::format("{}: {}", place->name, violation.what()));
    }
}

std::uint32_t Chip::read(std::uint32_t address, unsigned size) {
    if (address - usb_fifos < 0x100000 && size == 1) return usb.read_fifo(address - usb_fifos);
    std::uint32_t value = 0;
    access(address, size, [&](Peripheral& peripheral, std::uint32_t offset) { value = peripheral.read(offset); });
    if (std::exchange(ticks.last_read, address) == address) {
        ticks.instructions = ticks.at_last_access;  // Reading again changes nothing, so there is nothing to refresh.
    } else {
        refresh();
    }
    ticks.at_last_access = ticks.instructions;
    return value;
}

void Chip::write(std::uint32_t address, unsigned size, std::uint32_t value) {
    if (address - usb_fifos < 0x100000 && size == 1)
        return usb.write_fifo(address - usb_fifos, static_cast<std::uint8_t>(value));
    access(address, size, [&](Peripheral& peripheral, std::uint32_t offset) { peripheral.write(offset, value); });
    ticks.last_read = 0;
    refresh();
}

bool Chip::wants_attention() {
    return now_ >= end_ || reset.requested() || (interrupt_waiting_ && !cpu.interrupts_disabled());
}

void Chip::executing(std::uint32_t address, unsigned instructions) {
    if (address < ram_start) require(!flash0.busy(), "code ran from the flash during a flash command");
    ticks.instructions += instructions;
    pass_time_to(now_ + pmc.period() * instructions * cycles_per_ten_instructions / 10);
}

void Chip::pass_time_to(Time end) {
    while (next_event_ <= end) {
        now_ = std::max(now_, next_event_);
        next_to_act_->on_event();
        refresh();
    }
    now_ = end;
}

void Chip::refresh() {
    next_event_ = never;
    const auto consider = [this](auto&... peripherals) {
        const auto one = [this](Peripheral& peripheral, Time time) {
            if (time >= next_event_) return;
            next_event_ = time;
            next_to_act_ = &peripheral;
        };
        (one(peripherals, peripherals.next_event()), ...);
    };
    consider(timer, dac_bus, adc_bus, dacc, adc, uart, twi, usb_host, nvic, watchdog, flash0);
    nvic.set_lines(std::uint64_t{timer.interrupting()} << timer_id | std::uint64_t{uart.interrupting()} << 8U |
                   std::uint64_t{pioc.interrupting()} << 13U | std::uint64_t{usb.interrupting()} << 40U);
    interrupt_waiting_ = nvic.most_urgent().has_value();
}

void Chip::sleep() {
    const Time before = now_;
    while (!interrupt_waiting_ && now_ < end_) pass_time_to(std::min(next_event_, end_));
    sleeping_ = !interrupt_waiting_;
    ticks.asleep += now_ - before;
}

}  // namespace ecgtester::emulator
