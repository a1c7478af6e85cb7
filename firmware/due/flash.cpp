// While the controller runs a command the flash cannot be read, so these routines are in RAM and call nothing.
#include "firmware/due/flash.hpp"

#include <bit>

#include "firmware/due/cortex_m3.hpp"

namespace ecgtester::due {
namespace {

using namespace efc;

constexpr std::uint32_t command(std::uint32_t code, std::uint32_t argument = 0) {
    return fcr_fkey(0x5A) | fcr_farg(argument) | fcr_fcmd(code);
}

constexpr std::uint32_t start_unique_id = command(0x0E);
constexpr std::uint32_t stop_unique_id = command(0x0F);
constexpr std::uint32_t boot_from_rom = command(0x0C, 1);  // Clears the second non-volatile bit.
constexpr std::uint32_t ready_bit = fsr_frdy;
constexpr std::uint32_t no_prefetch = fmr_scod;
constexpr std::uint32_t wait_states_for_writing = fmr_fws(6);  // An erratum.
constexpr std::uint32_t restart = rstc::cr_key(0xA5) | rstc::cr_procrst | rstc::cr_perrst;
constexpr Peripheral flash_memory{0x00080000, 0};

[[gnu::always_inline]] inline void await_controller(std::uint32_t ready) {
    for (std::uint32_t polls = 1'000'000; polls > 0 && (efc0[fsr] & ready_bit) != ready; --polls) {
    }
}

// The controller is busy for as long as it shows the id in place of the flash. Prefetching must be off: an erratum.
[[gnu::section(".ramfunc"), gnu::noinline]] void copy_unique_id(std::uint32_t* words) {
    const std::uint32_t mode = efc0[fmr];
    efc0[fmr] = mode | no_prefetch;
    efc0[fcr] = start_unique_id;
    await_controller(0);
    for (std::uint32_t i = 0; i < 4; ++i) words[i] = flash_memory[Register{4 * i}];
    efc0[fcr] = stop_unique_id;
    await_controller(ready_bit);
    efc0[fmr] = mode;
}

[[gnu::section(".ramfunc"), gnu::noinline, noreturn]] void restart_into_rom() {
    efc0[fmr] = wait_states_for_writing;
    efc0[fcr] = boot_from_rom;
    await_controller(ready_bit);
    for (;;) rstc::rstc[rstc::cr] = restart;
}

}  // namespace

std::array<std::uint8_t, 16> read_unique_id() {
    std::array<std::uint32_t, 4> words{};
    copy_unique_id(words.data());
    return std::bit_cast<std::array<std::uint8_t, 16>>(words);
}

void enter_boot_rom() {
    core::disable_interrupts();
    restart_into_rom();
}

}  // namespace ecgtester::due
