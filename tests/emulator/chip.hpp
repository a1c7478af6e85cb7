// The SAM3X8E from one reset to the next: the processor, its peripherals, and the time that they share.
#pragma once

#include <deque>
#include <vector>

#include "firmware/simulator/board_model.hpp"
#include "tests/emulator/converters.hpp"
#include "tests/emulator/cpu.hpp"
#include "tests/emulator/nvic.hpp"
#include "tests/emulator/pins.hpp"
#include "tests/emulator/serial.hpp"
#include "tests/emulator/system.hpp"
#include "tests/emulator/timer.hpp"
#include "tests/emulator/twi.hpp"
#include "tests/emulator/usb_host.hpp"

namespace ecgtester::emulator {

/// What outlasts a reset, and the faults that a test may set.
struct Outside {
    struct Line {
        std::deque<std::uint8_t> to_board;
        std::vector<std::uint8_t> to_host;
    };

    struct Transition {
        Time time;
        bool high;
    };

    simulator::BoardModel board;
    Line uart{};
    Line usb{};
    std::vector<Transition> trigger_output{};  ///< Of pin 6.
    bool usb_plugged = false;
    bool boots_from_rom = false;

    bool usb_host_is_deaf = false;
    bool usb_pll_is_dead = false;
    bool spi_is_stuck = false;
    int clocks_to_free_sda = 0;  ///< A slave holds SDA low until it has had this many.
};

/// Measures the tick's handler.
struct TickMeter {
    void note_conversion(Time after_match) {
        least_latency = std::min(least_latency, after_match);
        most_latency = std::max(most_latency, after_match);
    }

    std::vector<Time> times;
    /// Leaving out those between one read of a register and the next of the same, which are waiting.
    unsigned most_instructions = 0;
    Time longest{};
    Time least_latency = never;  ///< From the timer's match to the ADC's sampling.
    Time most_latency{};
    Time asleep{};

    bool running = false;
    unsigned instructions = 0;
    unsigned at_last_access = 0;
    std::uint32_t last_read = 0;
};

class Chip final : private Bus {
    Time now_;  // First, since the peripherals read it as they are made.

public:
    /// The mean, with loads and the flash's wait states.
    static constexpr unsigned cycles_per_ten_instructions = 27;

    Chip(Outside& surroundings, std::span<const std::uint8_t> image, ResetController::Cause cause, Time start);

    /// Stops early if the firmware resets the chip.
    void run_until(Time end);
    [[nodiscard]] Time now() const { return now_; }

    Outside& outside;
    Cpu cpu;
    Nvic nvic{*this};
    Pmc pmc{*this};
    FlashController flash0{*this};
    FlashController flash1{*this};
    Watchdog watchdog{*this};
    ResetController reset;
    Pio pioa{*this, 'A'};
    Pio piob{*this, 'B'};
    Pio pioc{*this, 'C'};
    SpiUsart adc_bus{*this, SpiUsart::Slave::adc};
    SpiUsart dac_bus{*this, SpiUsart::Slave::dac};
    Uart uart{*this};
    Twi twi{*this};
    Dacc dacc{*this};
    Adc adc{*this};
    Timer timer{*this};
    UsbController usb{*this};
    UsbHost usb_host{*this};
    TickMeter ticks;

private:
    struct Mapping {
        std::uint32_t base;
        std::uint32_t size;
        Peripheral* peripheral;
        const char* name;
        unsigned clock;  ///< Its id, if it needs its clock.
    };

    std::uint32_t read(std::uint32_t address, unsigned size) override;
    void write(std::uint32_t address, unsigned size, std::uint32_t value) override;
    bool wants_attention() override;
    void executing(std::uint32_t address, unsigned instructions) override;

    template <class Access>
    void access(std::uint32_t address, unsigned size, Access action);
    void pass_time_to(Time end);
    void refresh();
    void sleep();

    std::vector<Mapping> map_;
    Peripheral* next_to_act_ = nullptr;
    Time next_event_{};
    Time end_{};
    bool interrupt_waiting_ = false;
    bool sleeping_ = false;
};

}  // namespace ecgtester::emulator
