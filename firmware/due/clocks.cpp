#include "firmware/due/clocks.hpp"

#include <initializer_list>

#include "firmware/due/cortex_m3.hpp"
#include "firmware/due/pins.hpp"

namespace ecgtester::due {
namespace {

/// At least 10 ms at 84 MHz. An oscillator or a PLL takes up to 3.
constexpr std::uint32_t clock_polls = 200'000;

void set_and_await(Register r, std::uint32_t value, Field ready) {
    pmc::pmc[r] = value;
    if (!await_bit(pmc::pmc[pmc::sr], ready, clock_polls)) give_up();
}

// 128 counts are 500 ms, or 370 to 820 with the tolerance of the slow clock. With the window as wide as the period,
// feeding is always allowed. The register takes only one write after a reset.
void start_watchdog() {
    constexpr std::uint32_t counts = 128;
    wdt::wdt[wdt::mr] = wdt::mr_wdv(counts) | wdt::mr_wdd(counts) | wdt::mr_wdrsten;
}

// 12 MHz from the crystal, times 14, halved. The flash needs its wait states before the clock rises, and the divider
// must be in place before the source changes.
void start_master_clock() {
    using namespace pmc;
    constexpr std::uint32_t main_clock = 1;
    constexpr std::uint32_t pll_a = 2;
    for (const Peripheral flash : {efc::efc0, efc::efc1}) flash[efc::fmr] = efc::fmr_fws(4);
    constexpr std::uint32_t oscillators = mor_key(0x37) | mor_moscxtst(8) | mor_moscrcen | mor_moscxten;
    if ((pmc::pmc[mor] & mor_moscsel) == 0) set_and_await(mor, oscillators, sr_moscxts);
    set_and_await(mor, oscillators | mor_moscsel, sr_moscsels);
    set_and_await(mckr, (pmc::pmc[mckr] & ~mckr_css) | mckr_css(main_clock), sr_mckrdy);
    set_and_await(pllar, pllar_one | pllar_mula(14 - 1) | pllar_pllacount(63) | pllar_diva(1), sr_locka);
    set_and_await(mckr, mckr_pres(1) | mckr_css(main_clock), sr_mckrdy);
    set_and_await(mckr, mckr_pres(1) | mckr_css(pll_a), sr_mckrdy);
}

void start_counter() {
    constexpr std::uint32_t half_master_clock = 0;
    constexpr std::uint32_t up_without_restart = 0;
    enable_clock(tc::tc0);
    tc::tc0[tc::cmr0] = tc::cmr0_wave | tc::cmr0_wavsel(up_without_restart) | tc::cmr0_tcclks(half_master_clock);
    tc::tc0[tc::ccr0] = tc::ccr0_clken | tc::ccr0_swtrg;
}

}  // namespace

void start_clocks() {
    start_watchdog();
    start_master_clock();
    start_counter();
}

bool start_usb_clock() {
    enable_clock(uotghs::uotghs);
    pmc::pmc[pmc::uckr] = pmc::uckr_upllcount(3) | pmc::uckr_upllen;
    if (!await_bit(pmc::pmc[pmc::sr], pmc::sr_locku, clock_polls)) return false;
    pmc::pmc[pmc::usb] = pmc::usb_usbs;
    pmc::pmc[pmc::scer] = pmc::scer_uotgclk;
    return true;
}

void enable_clock(Peripheral peripheral) {
    pmc::pmc[peripheral.id < 32 ? pmc::pcer0 : pmc::pcer1] = 1U << peripheral.id % 32;
}

bool restarted_by_fault() {
    constexpr std::uint32_t by_watchdog = 2;
    constexpr std::uint32_t by_software = 3;
    const std::uint32_t type = rstc::sr_rsttyp.of(rstc::rstc[rstc::sr]);
    return type == by_watchdog || type == by_software;
}

void give_up() {
    core::disable_interrupts();
    pins::positive_switch.set(false);
    pins::negative_switch.set(false);
    for (;;) rstc::rstc[rstc::cr] = rstc::cr_key(0xA5) | rstc::cr_procrst | rstc::cr_perrst;
}

}  // namespace ecgtester::due
