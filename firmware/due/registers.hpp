// The SAM3X8E's registers that this firmware uses, under their maker's names. A field is <register>_<field>.
//
// tests/firmware/test_registers.py reads this file and checks each line against the maker's SVD, so keep to its form.
#pragma once

#include <cstdint>

namespace ecgtester::due {

struct Register {
    std::uint32_t offset;

    /// One of an array of registers.
    constexpr Register operator[](unsigned number) const { return {offset + 4 * number}; }
};

struct Peripheral {
    std::uint32_t base;
    unsigned id;  ///< Both its interrupt and its bit among the peripheral clocks.

    [[gnu::always_inline]] volatile std::uint32_t& operator[](Register r) const {
        return *reinterpret_cast<volatile std::uint32_t*>(base + r.offset);  // NOLINT(performance-no-int-to-ptr)
    }
};

/// Stands for its mask, and when called for a value in its place.
struct Field {
    unsigned lowest;
    unsigned width = 1;

    // NOLINTNEXTLINE(google-explicit-constructor)
    constexpr operator std::uint32_t() const { return ((1U << width) - 1) << lowest; }
    constexpr std::uint32_t operator()(std::uint32_t value) const { return value << lowest; }
    [[nodiscard]] constexpr std::uint32_t of(std::uint32_t word) const { return (word & *this) >> lowest; }
};

namespace pmc {
constexpr Peripheral pmc{0x400E0600, 5};
constexpr Register scer{0x00};
constexpr Field scer_uotgclk{5};
constexpr Register pcer0{0x10};
constexpr Register uckr{0x1C};
constexpr Field uckr_upllen{16};
constexpr Field uckr_upllcount{20, 4};
constexpr Register mor{0x20};
constexpr Field mor_moscxten{0};
constexpr Field mor_moscrcen{3};
constexpr Field mor_moscxtst{8, 8};
constexpr Field mor_key{16, 8};
constexpr Field mor_moscsel{24};
constexpr Register pllar{0x28};
constexpr Field pllar_diva{0, 8};
constexpr Field pllar_pllacount{8, 6};
constexpr Field pllar_mula{16, 11};
constexpr Field pllar_one{29};
constexpr Register mckr{0x30};
constexpr Field mckr_css{0, 2};
constexpr Field mckr_pres{4, 3};
constexpr Register usb{0x38};
constexpr Field usb_usbs{0};
constexpr Register sr{0x68};
constexpr Field sr_moscxts{0};
constexpr Field sr_locka{1};
constexpr Field sr_mckrdy{3};
constexpr Field sr_locku{6};
constexpr Field sr_moscsels{16};
constexpr Register pcer1{0x100};
}  // namespace pmc

namespace efc {
constexpr Peripheral efc0{0x400E0A00, 6};
constexpr Peripheral efc1{0x400E0C00, 7};
constexpr Register fmr{0x00};
constexpr Field fmr_fws{8, 4};
constexpr Field fmr_scod{16};
constexpr Register fcr{0x04};
constexpr Field fcr_fcmd{0, 8};
constexpr Field fcr_farg{8, 16};
constexpr Field fcr_fkey{24, 8};
constexpr Register fsr{0x08};
constexpr Field fsr_frdy{0};
}  // namespace efc

namespace wdt {
constexpr Peripheral wdt{0x400E1A50, 4};
constexpr Register cr{0x00};
constexpr Field cr_wdrstt{0};
constexpr Field cr_key{24, 8};
constexpr Register mr{0x04};
constexpr Field mr_wdv{0, 12};
constexpr Field mr_wdrsten{13};
constexpr Field mr_wdd{16, 12};
}  // namespace wdt

namespace rstc {
constexpr Peripheral rstc{0x400E1A00, 1};
constexpr Register cr{0x00};
constexpr Field cr_procrst{0};
constexpr Field cr_perrst{2};
constexpr Field cr_key{24, 8};
constexpr Register sr{0x04};
constexpr Field sr_rsttyp{8, 3};
}  // namespace rstc

namespace pio {
constexpr Peripheral pioa{0x400E0E00, 11};
constexpr Peripheral piob{0x400E1000, 12};
constexpr Peripheral pioc{0x400E1200, 13};
constexpr Register per{0x00};
constexpr Register pdr{0x04};
constexpr Register oer{0x10};
constexpr Register sodr{0x30};
constexpr Register codr{0x34};
constexpr Register pdsr{0x3C};
constexpr Register ier{0x40};
constexpr Register idr{0x44};
constexpr Register isr{0x4C};
constexpr Register mder{0x50};
constexpr Register mddr{0x54};
constexpr Register pudr{0x60};
constexpr Register absr{0x70};
constexpr Register aimer{0xB0};
constexpr Register esr{0xC0};
constexpr Register fellsr{0xD0};
constexpr Register rehlsr{0xD4};
}  // namespace pio

namespace usart {
constexpr Peripheral usart0{0x40098000, 17};
constexpr Peripheral usart1{0x4009C000, 18};
constexpr Register cr{0x00};
constexpr Field cr_rstrx{2};
constexpr Field cr_rsttx{3};
constexpr Field cr_rxen{4};
constexpr Field cr_rxdis{5};
constexpr Field cr_txen{6};
constexpr Field cr_txdis{7};
constexpr Register mr{0x04};
constexpr Field mr_usart_mode{0, 4};
constexpr Field mr_chrl{6, 2};
constexpr Field mr_cpha{8};
constexpr Field mr_clko{18};
constexpr Register csr{0x14};
constexpr Field csr_rxrdy{0};
constexpr Field csr_txrdy{1};
constexpr Field csr_txempty{9};
constexpr Register rhr{0x18};
constexpr Register thr{0x1C};
constexpr Register brgr{0x20};
}  // namespace usart

namespace uart {
constexpr Peripheral uart{0x400E0800, 8};
constexpr Register cr{0x00};
constexpr Field cr_rstrx{2};
constexpr Field cr_rsttx{3};
constexpr Field cr_rxen{4};
constexpr Field cr_txen{6};
constexpr Field cr_rststa{8};
constexpr Register mr{0x04};
constexpr Field mr_par{9, 3};
constexpr Register ier{0x08};
constexpr Field ier_rxrdy{0};
constexpr Field ier_txrdy{1};
constexpr Register idr{0x0C};
constexpr Field idr_txrdy{1};
constexpr Register sr{0x14};
constexpr Field sr_rxrdy{0};
constexpr Field sr_txrdy{1};
constexpr Field sr_ovre{5};
constexpr Field sr_frame{6};
constexpr Register rhr{0x18};
constexpr Register thr{0x1C};
constexpr Register brgr{0x20};
}  // namespace uart

namespace twi {
constexpr Peripheral twi1{0x40090000, 23};
constexpr Register cr{0x00};
constexpr Field cr_start{0};
constexpr Field cr_stop{1};
constexpr Field cr_msen{2};
constexpr Field cr_msdis{3};
constexpr Field cr_svdis{5};
constexpr Field cr_swrst{7};
constexpr Register mmr{0x04};
constexpr Field mmr_mread{12};
constexpr Field mmr_dadr{16, 7};
constexpr Register cwgr{0x10};
constexpr Field cwgr_cldiv{0, 8};
constexpr Field cwgr_chdiv{8, 8};
constexpr Register sr{0x20};
constexpr Field sr_txcomp{0};
constexpr Field sr_rxrdy{1};
constexpr Field sr_txrdy{2};
constexpr Field sr_nack{8};
constexpr Field sr_arblst{9};
constexpr Register rhr{0x30};
constexpr Register thr{0x34};
}  // namespace twi

namespace tc {
constexpr Peripheral tc0{0x40080000, 27};
constexpr Register ccr0{0x00};
constexpr Field ccr0_clken{0};
constexpr Field ccr0_swtrg{2};
constexpr Register cmr0{0x04};
constexpr Field cmr0_tcclks{0, 3};
constexpr Field cmr0_wavsel{13, 2};
constexpr Field cmr0_wave{15};
constexpr Register cv0{0x10};
constexpr Register rc0{0x1C};
constexpr Register sr0{0x20};
constexpr Field sr0_cpcs{4};
constexpr Register ier0{0x24};
constexpr Field ier0_cpcs{4};
constexpr Register idr0{0x28};
constexpr Field idr0_cpcs{4};
}  // namespace tc

namespace adc {
constexpr Peripheral adc{0x400C0000, 37};
constexpr Register cr{0x00};
constexpr Field cr_swrst{0};
constexpr Field cr_start{1};
constexpr Register mr{0x04};
constexpr Field mr_prescal{8, 8};
constexpr Field mr_startup{16, 4};
constexpr Field mr_settling{20, 2};
constexpr Field mr_transfer{28, 2};
constexpr Register cher{0x10};
constexpr Field cher_ch6{6};
constexpr Register lcdr{0x20};
constexpr Field lcdr_ldata{0, 12};
constexpr Register isr{0x30};
constexpr Field isr_drdy{24};
}  // namespace adc

namespace dacc {
constexpr Peripheral dacc{0x400C8000, 38};
constexpr Register cr{0x00};
constexpr Field cr_swrst{0};
constexpr Register mr{0x04};
constexpr Field mr_refresh{8, 8};
constexpr Field mr_tag{20};
constexpr Field mr_startup{24, 6};
constexpr Register cher{0x10};
constexpr Field cher_ch0{0};
constexpr Field cher_ch1{1};
constexpr Register chdr{0x14};
constexpr Field chdr_ch0{0};
constexpr Field chdr_ch1{1};
constexpr Register cdr{0x20};
constexpr Register isr{0x30};
constexpr Field isr_txrdy{0};
constexpr Register acr{0x94};
constexpr Field acr_ibctlch0{0, 2};
constexpr Field acr_ibctlch1{2, 2};
constexpr Field acr_ibctldaccore{8, 2};
}  // namespace dacc

namespace uotghs {
constexpr Peripheral uotghs{0x400AC000, 40};
constexpr Register devctrl{0x000};
constexpr Field devctrl_uadd{0, 7};
constexpr Field devctrl_adden{7};
constexpr Field devctrl_detach{8};
constexpr Field devctrl_spdconf{10, 2};
constexpr Register devisr{0x004};
constexpr Field devisr_eorst{3};
constexpr Register devicr{0x008};
constexpr Field devicr_eorstc{3};
constexpr Register devier{0x018};
constexpr Field devier_eorstes{3};
constexpr Field devier_pep_0{12};
constexpr Register devept{0x01C};
constexpr Field devept_epen0{0};
constexpr Field devept_eprst0{16};
constexpr Register deveptcfg{0x100};
constexpr Field deveptcfg_alloc{1};
constexpr Field deveptcfg_epbk{2, 2};
constexpr Field deveptcfg_epsize{4, 3};
constexpr Field deveptcfg_epdir{8};
constexpr Field deveptcfg_eptype{11, 2};
constexpr Register deveptisr{0x130};
constexpr Field deveptisr_txini{0};
constexpr Field deveptisr_rxouti{1};
constexpr Field deveptisr_rxstpi{2};
constexpr Field deveptisr_cfgok{18};
constexpr Field deveptisr_byct{20, 11};
constexpr Register devepticr{0x160};
constexpr Field devepticr_txinic{0};
constexpr Field devepticr_rxoutic{1};
constexpr Field devepticr_rxstpic{2};
constexpr Register deveptier{0x1F0};
constexpr Field deveptier_txines{0};
constexpr Field deveptier_rxoutes{1};
constexpr Field deveptier_rxstpes{2};
constexpr Field deveptier_rstdts{18};
constexpr Field deveptier_stallrqs{19};
constexpr Register deveptidr{0x220};
constexpr Field deveptidr_txinec{0};
constexpr Field deveptidr_fifoconc{14};
constexpr Field deveptidr_stallrqc{19};
constexpr Register ctrl{0x800};
constexpr Field ctrl_otgpade{12};
constexpr Field ctrl_usbe{15};
constexpr Field ctrl_uimod{25};
constexpr Register sr{0x804};
constexpr Field sr_clkusable{14};
}  // namespace uotghs

}  // namespace ecgtester::due
